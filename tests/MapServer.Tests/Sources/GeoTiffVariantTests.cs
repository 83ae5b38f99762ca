using MapServer.Rendering.Styles;
using MapServer.Sources;

namespace MapServer.Tests.Sources;

/// <summary>One scene of heights, saved in many ways. Its values are compared with those that gdalwarp finds.</summary>
public sealed class GeoTiffVariantTests : IDisposable
{
    private static readonly Box Scene = new(0, 30, 40, 60);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("-co COMPRESS=PACKBITS")]
    [InlineData("-co COMPRESS=ZSTD -co PREDICTOR=2 -co TILED=YES")]
    [InlineData("-co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG")]
    [InlineData("-co BIGTIFF=YES -co ENDIANNESS=BIG -ot Int32")]
    [InlineData("-ot Int64 -co COMPRESS=DEFLATE -co PREDICTOR=2")]
    [InlineData("-ot UInt64 -scale -9000 9000 0 4000")]
    [InlineData("-ot UInt16 -scale -9000 9000 0 4000 -co NBITS=12")]
    [InlineData("-ot UInt32 -scale -9000 9000 0 4000000 -co NBITS=24")]
    [InlineData("-ot Byte -scale -9000 9000 0 15 -co NBITS=4")]
    [InlineData("-ot Byte -scale -9000 9000 0 1 -co NBITS=1 -co COMPRESS=CCITTFAX4")]
    [InlineData("-ot Byte -scale -9000 9000 0 1 -co NBITS=1 -co COMPRESS=CCITTFAX3 -co TILED=YES")]
    [InlineData("-ot Byte -scale -9000 9000 0 1 -co NBITS=1 -co COMPRESS=CCITTRLE")]
    [InlineData("-ot Float32 -co NBITS=16")]
    [InlineData("-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 -b 1 -b 1 -scale_2 0 1 5 7")]
    [InlineData("-ot Float64 -co COMPRESS=LZW -co PREDICTOR=3 -co TILED=YES")]
    [InlineData("-b 1 -b 1 -b 1 -b 1 -b 1 -b 1 -scale_2 0 1 5 7 -co INTERLEAVE=BAND -co TILED=YES")]
    [InlineData("-outsize 1600 1200 -co BLOCKYSIZE=1200 -co COMPRESS=DEFLATE")]
    [InlineData("-outsize 1600 1200 -co BLOCKYSIZE=1200")]
    [InlineData("-a_scale 0.5 -a_offset 100")]
    [InlineData("-a_scale 0.5 -a_nodata 0 -scale 0 9000 0 9000 -ot UInt16 -co PROFILE=BASELINE")]
    [InlineData("-of COG -mask 1 -ot UInt16 -scale 0 9000 0 9000")]
    [InlineData("-of COG -co SPARSE_OK=YES -co BLOCKSIZE=128 -a_nodata 0 -ot UInt16 -scale 700 9000 0 9000")]
    [InlineData("-of netCDF -co FORMAT=NC -a_scale 0.5 -a_offset 100")]
    [InlineData("-of netCDF -co FORMAT=NC2 -ot Float64 -co WRITE_BOTTOMUP=NO")]
    [InlineData("-of netCDF -co FORMAT=NC4 -co COMPRESS=DEFLATE -ot Float32")]
    [InlineData("-of netCDF -co FORMAT=NC4C -a_srs EPSG:3035 -a_ullr 3500000 4000000 5500000 2500000")]
    public async Task Values_are_where_GDAL_has_them(string options)
    {
        string file = Save(options.Contains("netCDF") ? "a.nc" : "a.tif", options);
        var (view, ramp) = (
            Viewport.Of(Crs.WebMercator, new(-3e5, 3.3e6, 4.7e6, 8.6e6), 2003, 2501).Crop(0, 1000, 2003, 200),
            Ramp.Parse("gray")
        );
        Outside.Run(
            "gdal_translate",
            "-q",
            "-b",
            "1",
            "-unscale",
            "-ot",
            "Float64",
            "--config",
            "GDAL_TIFF_INTERNAL_MASK",
            "YES",
            file,
            _folder["plain.tif"]
        );
        Outside.Run(
            "gdalwarp",
            [
                "-q",
                "-et",
                "0",
                "-t_srs",
                "EPSG:3857",
                "-te",
                .. view.Bounds.ToString().Split(','),
                "-ts",
                "2003",
                "200",
                "-dstnodata",
                "nan",
                "-of",
                "ENVI",
                _folder["plain.tif"],
                _folder["warped"],
            ]
        );
        double[] expected =
        [
            .. System.Runtime.InteropServices.MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(_folder["warped"])),
        ];
        double min = expected.Where(double.IsFinite).Min(),
            max = expected.Where(double.IsFinite).Max();
        Assert.True(min < max);

        using var source = await DataSources.OpenAsync(new() { Path = file });
        var ours = await Picture.DrawAsync(
            view,
            source,
            new()
            {
                Resampling = Resampling.Nearest,
                LevelSwitchFactor = 16,
                Bands = ["1"],
                Ramp = ramp,
                Stretch = new() { Min = min, Max = max },
            }
        );
        var gdal = new Picture(
            2003,
            200,
            [
                .. expected.Select(value =>
                    double.IsNaN(value) ? 0 : 0xFF000000 | Color.ToByte(255 * (value - min) / (max - min)) * 0x010101u
                ),
            ]
        );
        Assert.InRange(ours.ShareDiffering(gdal, 2), 0, 0.003);
    }

    [Theory]
    [InlineData("-9999")]
    [InlineData("nan")]
    [InlineData("-3.4e+38")]
    public async Task Nodata_is_transparent_and_leaves_no_rim_at_any_level(string nodata)
    {
        Outside.RunPython(
            "osgeo",
            """
            import sys, numpy
            from osgeo import gdal
            values = numpy.full((64, 64), 100, 'f4')
            values[:, 31:] = float(sys.argv[2])
            image = gdal.GetDriverByName('GTiff').Create(sys.argv[1], 64, 64, 1, gdal.GDT_Float32)
            image.SetGeoTransform((0, 0.125, 0.01, 8, 0.01, -0.125))
            image.GetRasterBand(1).WriteArray(values)
            image.GetRasterBand(1).SetNoDataValue(float(sys.argv[2]))
            image = None
            """,
            _folder["a.tif"],
            nodata
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder["a.tif"] });
        var ramp = new Ramp(
            new Dictionary<double, Color>
            {
                [99] = Color.Black,
                [100] = Color.White,
                [101] = Color.Black,
            }
        );
        foreach (
            var (side, resampling) in new[]
            {
                (300, Resampling.Bilinear),
                (300, Resampling.Cubic),
                (14, Resampling.Bilinear),
            }
        )
        {
            var picture = await Picture.DrawAsync(
                Viewport.Of(Crs.Wgs84, source.Bounds, side, side),
                source,
                new() { Ramp = ramp, Resampling = resampling }
            );
            Assert.Equal([0, uint.MaxValue], picture.Pixels.Distinct().Order().ToArray());
            Assert.InRange(picture.ShareOpaque, 0.35, 0.5);
        }
    }

    [Fact]
    public async Task External_overviews_are_levels()
    {
        Outside.Run("gdaladdo", "-q", "-ro", Save("a.tif", "-ot Int16"), "2", "4");
        using var source = (MapServer.Rendering.Rasters.TileSet)
            await DataSources.OpenAsync(new() { Path = _folder["a.tif"] });
        Assert.Equal([240, 120, 60], source.Levels.Select(level => level.Width));
        Assert.InRange((await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, Scene, 60, 45), source)).ShareOpaque, 1, 1);
    }

    [Fact]
    public async Task A_header_that_claims_more_than_the_file_holds_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(Save("a.tif", "-outsize 257 259 -co BLOCKYSIZE=259 -co COMPRESS=PACKBITS"));
        for (int at = 10; at < 200; at += 12)
        {
            if (BitConverter.ToUInt16(bytes, at) is 256 or 257 or 278)
                bytes[at + 9] = 0x50;
        }
        Assert.Contains(
            "too few bytes",
            (
                await Assert.ThrowsAsync<SourceException>(() =>
                    DataSources.OpenAsync(new() { Path = _folder.Write("b.tif", bytes) })
                )
            ).Message
        );
    }

    [Theory]
    [InlineData("a.tif", "-co COMPRESS=ZSTD -co PREDICTOR=3 -ot Float32 -a_scale 2")]
    [InlineData("a.tif", "-co COMPRESS=PACKBITS -co BIGTIFF=YES")]
    [InlineData("a.tif", "-ot Byte -scale -9000 9000 0 1 -co NBITS=1 -co COMPRESS=CCITTFAX4")]
    [InlineData("a.tif", "-ot Byte -scale -b 1 -b 1 -b 1 -co COMPRESS=WEBP")]
    [InlineData("a.nc", "-of netCDF -co FORMAT=NC -co WRITE_GDAL_HISTORY=NO")]
    [InlineData("a.nc", "-of netCDF -co FORMAT=NC4 -co COMPRESS=DEFLATE -co WRITE_GDAL_HISTORY=NO")]
    public async Task Damage_gives_a_picture_or_a_clear_error(string name, string options) =>
        await Mutations.AssertPictureOrErrorAsync(_folder, Save(name, "-outsize 24 16 " + options), Scene);

    private string Save(string name, string options)
    {
        Outside.Run(
            "gdal_translate",
            [
                "-q",
                "-projwin",
                "0",
                "60",
                "40",
                "30",
                .. options.Split(' '),
                TestSite.Demo("elevation.tif"),
                _folder[name],
            ]
        );
        return _folder[name];
    }
}
