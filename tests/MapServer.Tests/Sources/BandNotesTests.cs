using System.Text.Json;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Sources;

namespace MapServer.Tests.Sources;

/// <summary>What GDAL notes about bands gives the colours, the transparency and the values that GDAL reads.</summary>
public sealed class BandNotesTests : IDisposable
{
    private const int Width = 531;
    private const int Height = 21;

    /// <summary>Writes the files, and prints for each what GDAL reads along one row.</summary>
    private const string Script = """
        import json, os, struct, sys, zlib, numpy
        from osgeo import gdal, gdal_array
        from PIL import Image
        gdal.UseExceptions()
        os.chdir(sys.argv[1])
        row, column = numpy.mgrid[:21, :531]
        inside = (column + row) % 100 > 30
        noise = numpy.random.default_rng(1).integers(1, 250, (4, 21, 531))
        names = []

        def table(count):
            colors = gdal.ColorTable()
            for i in range(count):
                colors.SetColorEntry(i, (200 - i, 3 * i, 7 * i, 255))
            return colors

        def mask(data):
            data.CreateMaskBand(gdal.GMF_PER_DATASET)
            data.GetRasterBand(1).GetMaskBand().WriteArray(inside * 255)

        def roles(*words):
            return lambda data: [data.GetRasterBand(i + 1).SetColorInterpretation(
                getattr(gdal, "GCI_" + word, None) or getattr(gdal, f"GCI_{word}Band", 0)) for i, word in enumerate(words)]

        def nodata(*values):
            return lambda data: [data.GetRasterBand(i + 1).SetNoDataValue(v) for i, v in enumerate(values)]

        def write(name, bands, before=None, after=None, kind="uint8", options=""):
            data = gdal.GetDriverByName("MEM").CreateCopy("", gdal_array.OpenArray(numpy.array(bands).astype(kind)))
            if before:
                before(data)
            gdal.Translate(name, data, options="-a_srs EPSG:4326 -a_ullr 0 2.1 53.1 0 " + options)
            if after:
                after(gdal.Open(name))
            names.append(name)

        keyed = [numpy.where(inside, band, key) for band, key in zip(noise, (9, 0, 7))]
        key = lambda data: data.SetMetadataItem("NODATA_VALUES", "9 0 7")
        write("bgr.tif", noise[:3], roles("Blue", "Green", "Red"))
        write("abgr.tif", [inside * 255, *noise[:3]], roles("Alpha", "Blue", "Green", "Red"), options="-co INTERLEAVE=BAND")
        write("infrared.tif", noise, roles("Red", "Green", "Blue", "Undefined"))
        write("alpha.tif", [noise[0], inside * 255], after=roles("GrayIndex", "Alpha"))
        write("table.tif", [noise[0] % 9], after=lambda data: data.GetRasterBand(1).SetColorTable(table(9)), kind="int16")
        write("bands.tif", keyed, after=nodata(9, 0, 7))
        write("key.tif", keyed, key, options="-co INTERLEAVE=BAND")
        write("key.png", keyed, key)
        write("deep_key.png", keyed, key, kind="uint16")
        write("rounded.tif", [numpy.where(inside, noise[0], numpy.float32(-1.2345678e30).item())], nodata(-1.2345678e30), kind="float64")
        write("nodata.jpg", [inside * 200], nodata(0), options="-co QUALITY=100")
        write("appended.jpg", [noise[0] * 0 + 90] * 3, mask)
        write("gray.png", [noise[0] * inside], nodata(0))
        write("heights.png", [noise[0] * 200 * inside], nodata(0), kind="uint16")
        write("deep.png", [*noise[:3] * 200, inside * 65535], kind="uint16")
        write("classes.png", [noise[0] % 9], lambda data: data.GetRasterBand(1).SetColorTable(table(9)), options="-co NBITS=4 -a_nodata 2")
        write("masked.png", noise[:3], after=mask)
        write("masked.tif", noise[:3], after=mask)
        write("tiled.tif", noise[:3], options="-co TILED=YES")
        os.link("masked.tif.msk", "tiled.tif.msk")
        gdal.Open("masked.tif").BuildOverviews("NEAREST", [2])

        def interlace(name, bits):
            write(name, [noise[0] % 4], lambda data: data.GetRasterBand(1).SetColorTable(table(4)) if bits < 8 else None)
            samples = noise[1] * 251 % 2 ** bits
            passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
            pack = lambda line: numpy.packbits(line[:, None] >> numpy.arange(bits)[::-1] & 1).tobytes()
            lines = b"".join(b"\0" + pack(line) for x, y, dx, dy in passes for line in samples[y::dy, x::dx])
            chunks = [b"IHDR" + struct.pack(">2I5B", 531, 21, bits, 3 if bits < 8 else 0, 0, 0, 1)]
            chunks += [b"PLTE" + bytes(range(0, 240, 20))] * (bits < 8) + [b"IDAT" + zlib.compress(lines), b"IEND"]
            with open(name, "wb") as file:
                file.write(b"\x89PNG\r\n\x1a\n")
                for chunk in chunks:
                    file.write(struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)))

        interlace("interlaced2.png", 2)
        interlace("interlaced16.png", 16)
        write("bgr.png", noise[:3], roles("Blue", "Green", "Red"), options="-a_nodata 255")

        expected = {}
        for name in names:
            data = gdal.Open(name)
            bands = [data.GetRasterBand(i + 1) for i in range(data.RasterCount)]
            marked = {gdal.GetColorInterpretationName(b.GetColorInterpretation()): b.ReadAsArray()[13] for b in bands}
            shown = numpy.any([b.GetMaskBand().ReadAsArray()[13] for b in bands[:3]], axis=0) & (marked.get("Alpha", 1) > 0)
            if name == "alpha.tif":
                shown = marked["Alpha"] > 0
            values = numpy.array([b.ReadAsArray()[13] for b in bands]).T
            if name == "interlaced16.png":
                # GDAL 3.6 swaps the bytes of an interlaced PNG's samples, so Pillow is the reference here.
                values = numpy.array(Image.open(name))[13][:, None]
            colors = None
            if bands[0].GetColorTable():
                colors = [bands[0].GetColorTable().GetColorEntry(int(v))[:3] for v in values[:, 0]]
            elif bands[0].DataType == gdal.GDT_Byte:
                unmarked = values.T[:3] if len(bands) >= 3 else [values[:, 0]] * 3
                colors = numpy.array([marked.get(c, v) for c, v in zip(("Red", "Green", "Blue"), unmarked)]).T.tolist()
            expected[name] = dict(Shown=shown.tolist(), Values=values.tolist(), Colors=colors)
        print(json.dumps(expected))
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Files_are_read_as_GDAL_reads_them()
    {
        const int Row = 13;
        string json = Outside.RunPython("osgeo, PIL", Script, _folder[""]);
        foreach (var (name, expected) in JsonSerializer.Deserialize<Dictionary<string, ExpectedRow>>(json)!)
        {
            using var source = (TileSet)await DataSources.OpenAsync(new() { Path = _folder[name] });
            var picture = await Picture.DrawAsync(
                Viewport.Of(Crs.Wgs84, source.Bounds, Width, Height),
                source,
                new() { Resampling = MapServer.Rendering.Styles.Resampling.Nearest }
            );
            for (int x = 0; x < Width; x += 5)
            {
                var drawn = Color.FromPremultiplied(picture.Pixels[Row * Width + x]);
                Assert.Equal((name, x, expected.Shown[x]), (name, x, drawn.A > 0));
                if (!expected.Shown[x])
                    continue;

                // JPEG decoders may differ by a level.
                double tolerance = name.EndsWith(".jpg", StringComparison.Ordinal) ? 1 : 0;
                bool IsNear(double[] first, double[] second) =>
                    first.Length == second.Length
                    && !first.Zip(second).Any(two => Math.Abs(two.First - two.Second) > tolerance);

                double[]? values = await source.ReadValuesAsync(x, Row, new RequestScope(CancellationToken.None));
                Assert.True(IsNear(expected.Values[x], values!), $"{name} has other values at {x}.");
                if (expected.Colors != null)
                    Assert.True(IsNear(expected.Colors[x], [drawn.R, drawn.G, drawn.B]), $"{name} is {drawn} at {x}.");
            }
        }

        using var masked = (TileSet)await DataSources.OpenAsync(new() { Path = _folder["masked.tif"] });
        Assert.Equal(2, masked.Levels.Count);
    }

    [Theory]
    [InlineData("-ot UInt16")]
    [InlineData("-b 1 -a_nodata 0")]
    public async Task A_PNG_that_is_cut_short_is_refused(string options)
    {
        string[] arguments = ["-q", "-outsize", "20", "10", .. options.Split(' ')];
        Outside.Run("gdal_translate", [.. arguments, TestSite.DemoEarth, _folder["a.png"]]);
        byte[] whole = File.ReadAllBytes(_folder["a.png"]);
        string file = _folder.Write("a.png", whole[..(whole.Length / 2)]);
        var error = await Assert.ThrowsAsync<SourceException>(() => DataSources.OpenAsync(new() { Path = file }));
        Assert.Contains("cut short", error.Message);
    }

    private sealed record ExpectedRow(bool[] Shown, double[][] Values, double[][]? Colors);
}
