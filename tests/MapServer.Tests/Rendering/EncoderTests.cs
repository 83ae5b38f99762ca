namespace MapServer.Tests.Rendering;

public class EncoderTests
{
    public static TheoryData<int, int, string> Images()
    {
        var data = new TheoryData<int, int, string>();
        foreach (var (width, height) in new[] { (1, 1), (1, 300), (63, 2), (64, 9), (257, 33), (256, 64), (2100, 600) })
        {
            foreach (string kind in new[] { "noise", "flat", "drawn", "translucent", "surprise", "few" })
                data.Add(width, height, kind);
        }
        return data;
    }

    [Theory]
    [MemberData(nameof(Images))]
    public void Png_is_lossless_and_its_checksums_hold(int width, int height, string kind)
    {
        var random = new Random(width);
        Color Any(int alpha) =>
            new((byte)random.Next(256), (byte)random.Next(256), (byte)random.Next(256), (byte)alpha);
        var color = Color.White;
        uint[] pixels = new uint[width * height];
        for (int i = 0; i < pixels.Length; i++)
        {
            // A surprise is noise only in a row that the encoder does not sample.
            if (kind == "noise" || kind == "drawn" && random.Next(20) == 0 || kind == "surprise" && i < width)
                color = Any(255);
            if (kind == "translucent" && random.Next(3) == 0)
                color = Any(random.Next(3) == 0 ? 0 : random.Next(256));
            if (kind == "few" && random.Next(3) == 0)
                color = new(40, 90, 200, (byte)random.Next(255));
            pixels[i] = color.Premultiplied;
        }

        byte[] file = new Picture(width, height, pixels).ToPng();
        Assert.True(pixels.AsSpan().SequenceEqual(Picture.Decode(file).Pixels));
        Assert.Equal(kind == "few" && width is 256 or 2100, file[25] == 3);
        using var data = new MemoryStream();
        for (int at = 8, length; at < file.Length; at += length + 12)
        {
            length = System.Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(at));
            if (file.AsSpan(at + 4).StartsWith("IDAT"u8))
                data.Write(file, at + 8, length);
        }

        // Unlike Skia, zlib compares the checksum.
        using var rows = new MemoryStream();
        new System.IO.Compression.ZLibStream(
            new MemoryStream(data.ToArray()),
            System.IO.Compression.CompressionMode.Decompress
        ).CopyTo(rows);
        Assert.Equal(
            height
                * (
                    1
                    + width
                        * (
                            file[25] == 6 ? 4
                            : file[25] == 3 ? 1
                            : 3
                        )
                ),
            rows.Length
        );
    }

    [Fact]
    public void A_tile_of_small_areas_with_many_edge_colours_is_about_as_small_as_zlib_makes_it()
    {
        const int Side = 256;
        const int AreaWidth = 12;
        var random = new Random(1);
        uint[] colors = [.. Enumerable.Range(0, 3000).Select(_ => (uint)random.Next() | 0xFF000000)];
        uint[] pixels = new uint[Side * Side];
        for (int i = 0; i < pixels.Length; i++)
        {
            int x = i % Side;
            bool isEdge = x % AreaWidth < 3;
            pixels[i] = isEdge ? colors[random.Next(colors.Length)] : colors[x / AreaWidth % 5];
        }

        using var packed = new MemoryStream();
        var fast = new System.IO.Compression.ZLibCompressionOptions { CompressionLevel = 2 };
        using (var zlib = new System.IO.Compression.ZLibStream(packed, fast, leaveOpen: true))
            zlib.Write([.. pixels.SelectMany(pixel => BitConverter.GetBytes(pixel)[..3])]);

        Assert.InRange(new Picture(Side, Side, pixels).ToPng().Length, 0, 1.15 * packed.Length);
    }

    [Fact]
    public void A_palette_of_256_colours_is_exact()
    {
        var picture = new Picture(
            300,
            7,
            [
                .. Enumerable
                    .Range(0, 2100)
                    .Select(i => new Color((byte)i, 3, 200, (byte)(i % 256 < 9 ? i % 256 * 20 : 255)).Premultiplied),
            ]
        );
        byte[] file = picture.ToPng(MapServer.Rendering.Encoders.ImageFormat.Png8);
        Assert.Equal(3, file[25]);
        Assert.Equal(picture.Pixels, Picture.Decode(file).Pixels);
    }

    [Fact]
    public async Task Imagery_in_a_palette_stays_close_and_keeps_what_is_opaque_or_empty()
    {
        using var source = await MapServer.Sources.DataSources.OpenAsync(new() { Path = TestSite.DemoEarth });
        var picture = await Picture.DrawAsync(
            Viewport.Of(CrsCatalog.Default.Find("ESRI:102038"), new(-7e6, -7e6, 7e6, 7e6), 500, 500),
            source,
            new() { Oversampling = 2 }
        );
        var reduced = Picture.Decode(picture.ToPng(MapServer.Rendering.Encoders.ImageFormat.Png8));
        Assert.InRange(reduced.ShareDiffering(picture, 16), 0, 0.01);
        Assert.Equal(
            (picture.ShareOpaque, picture.Pixels.Count(pixel => pixel == 0)),
            (reduced.ShareOpaque, reduced.Pixels.Count(pixel => pixel == 0))
        );
    }
}
