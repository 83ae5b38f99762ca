using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Views;
using MapServer.Sources;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Tests.Rendering;

/// <summary>JPEGs that libjpeg and GDAL wrote, decoded in parts.</summary>
public sealed class PartialJpegTests : IDisposable
{
    private const int Width = 157;
    private const int Height = 91;
    private const string Cog = "-of COG -co COMPRESS=JPEG -co BLOCKSIZE=128";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("-sample 2x2")]
    [InlineData("-sample 2x2 -optimize -quality 20 -baseline")]
    [InlineData("-sample 2x2 -optimize -quality 100")]
    [InlineData("-sample 2x1 -restart 3B")]
    [InlineData("-sample 1x2 -restart 1B -optimize")]
    [InlineData("-sample 1x1 -restart 2")]
    [InlineData("-sample 2x2,2x1,1x2 -restart 13B")]
    [InlineData("-rgb -optimize")]
    [InlineData("-grayscale -restart 7B")]
    public void A_part_has_the_pixels_of_the_whole(string settings)
    {
        byte[] file = Encode(settings);
        var whole = Picture.Decode(file);
        var jpeg = Index(file, components: settings.Contains("-grayscale") ? 1 : 3);
        Assert.NotNull(jpeg);

        var random = new Random(1);
        for (int i = 0; i < 300; i++)
        {
            int x = random.Next(Width);
            int y = random.Next(Height);
            var part = new PixelRect(x, y, 1 + random.Next(Width - x), 1 + random.Next(Height - y));
            var expected = whole.Crop(x, y, part.Width, part.Height);
            Assert.True(expected.Pixels.SequenceEqual(Decode(jpeg, part).Pixels), $"{part} differs.");
        }
    }

    [Theory]
    [InlineData("-sample 1x1 -restart 5B")]
    [InlineData("-sample 2x2 -optimize")]
    public void A_part_is_what_libjpeg_reads_there(string settings)
    {
        var jpeg = Index(Encode(settings))!;
        Outside.Run("gdal_translate", "-q", "-srcwin", "37", "21", "70", "50", _folder["a.jpg"], _folder["a.png"]);
        var theirs = Picture.Decode(File.ReadAllBytes(_folder["a.png"]));
        Assert.Equal(0, Decode(jpeg, new PixelRect(37, 21, 70, 50)).ShareDiffering(theirs, levels: 4));
    }

    [Theory]
    [InlineData("-progressive")]
    [InlineData("-arithmetic")]
    [InlineData("-sample 4x1")]
    public void A_rare_kind_is_left_to_be_decoded_whole(string settings) => Assert.Null(Index(Encode(settings)));

    [Theory]
    [InlineData("-quality 30 -optimize")]
    [InlineData("-quality 30 -restart 4B")]
    public void A_file_that_ends_early_is_not_indexed(string settings)
    {
        byte[] file = Encode(settings);
        for (int length = 0; length < file.Length - 2; length++)
        {
            Assert.Null(Index(file[..length]));
            Assert.Null(Index([.. file[..length], JpegMarker.Prefix, JpegMarker.EndOfImage]));
        }
    }

    [Theory]
    [InlineData("-quality 30 -optimize")]
    [InlineData("-quality 30 -restart 4B")]
    public void A_damaged_file_that_is_indexed_reads_or_fails_as_it_does_whole(string settings)
    {
        byte[] intact = Encode(settings);
        var random = new Random(2);
        var part = new PixelRect(40, 40, 30, 20);
        int indexed = 0;
        for (int i = 0; i < 1500; i++)
        {
            byte[] file = [.. intact];
            file[random.Next(file.Length)] ^= (byte)(1 << random.Next(8));
            if (Index(file) is not { } jpeg)
                continue;

            indexed++;
            uint[]? whole = PixelsOrNull(() => DecodeStrictly(file).Crop(part.X, part.Y, part.Width, part.Height));
            Assert.Equal(whole, PixelsOrNull(() => Decode(jpeg, part)));
        }
        Assert.InRange(indexed, 100, 1400);
    }

    [Theory]
    [InlineData(Cog)]
    [InlineData(Cog + " -b 1")]
    [InlineData(Cog + " -mask 1")]
    [InlineData("-co COMPRESS=JPEG -co TILED=YES -co JPEGTABLESMODE=3")]
    public async Task A_map_is_the_same_from_packed_tiles_as_from_decoded_ones(string options)
    {
        using var source = await OpenTiffAsync(options);
        using var roomy = new RenderContext();
        using var crowded = CrowdedContext();
        var random = new Random(3);
        for (int i = 0; i < 40; i++)
        {
            double x = random.Next(-2_200, 2_000) * 1e4;
            double y = random.Next(-1_500, 1_000) * 1e4;
            double side = random.Next(50, 1_200) * 1e4;
            var box = new Box(x, y, x + side, y + side);
            var view = Viewport.Of(Crs.WebMercator, box, 100, 100);
            var style = new Style { Resampling = i % 2 == 0 ? Resampling.Cubic : Resampling.Bilinear };
            var expected = await Picture.DrawAsync(view, new ViewLayer("a", Painter.For(source, style, roomy)));
            var actual = await Picture.DrawAsync(view, new ViewLayer("a", Painter.For(source, style, crowded)));
            Assert.True(expected.Pixels.SequenceEqual(actual.Pixels), $"{box} differs.");
        }
    }

    [Fact]
    public async Task A_tile_is_decoded_in_part_until_it_is_in_steady_use()
    {
        using var source = await OpenTiffAsync(Cog);
        using var context = CrowdedContext();
        var set = new CachedTileSet((TileSet)source, context.SourceTiles, parentTiles: true);
        var address = new TileAddress(Level: 0, Column: 1, Row: 1, TileAddress.Colors);
        var half = new PixelRect(0, 0, 128, 64);

        List<Tile> tiles = [];
        for (int i = 0; i < 8; i++)
        {
            var tile = await set.LoadPartAsync(address, half, default(RequestScope));
            tiles.Add(tile);
        }

        Assert.Equal([true, true, true, true, true, true, false, false], tiles.Select(tile => tile.IsPartial));
        Assert.Same(tiles[^2], tiles[^1]);
    }

    /// <summary>A context whose cache is too full to keep tiles decoded from their first use.</summary>
    private static RenderContext CrowdedContext()
    {
        var context = new RenderContext(sourceTileBytes: 16 << 20);
        context.SourceTiles.Set("ballast", "", bytes: 8 << 20);
        return context;
    }

    private static IndexedJpeg? Index(byte[] file, int components = 3) =>
        IndexedJpeg.TryCreate(file, new JpegDecodeOptions(), new JpegSize(Width, Height, components));

    private static Picture Decode(IndexedJpeg jpeg, PixelRect part)
    {
        uint[] pixels = new uint[Width * Height];
        jpeg.Decode(part, pixels);
        return new Picture(Width, Height, pixels).Crop(part.X, part.Y, part.Width, part.Height);
    }

    private static Picture DecodeStrictly(byte[] file)
    {
        uint[] pixels = new uint[Width * Height];
        var bytes = System.Runtime.InteropServices.MemoryMarshal.AsBytes(pixels.AsSpan());
        StrictJpeg.Decode(file, new JpegDecodeOptions(), bytes, sizeof(uint) * Width, JpegPixelFormat.Rgba32);
        return new Picture(Width, Height, pixels);
    }

    private static uint[]? PixelsOrNull(Func<Picture> decode)
    {
        try
        {
            return decode().Pixels;
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            return null;
        }
    }

    private Task<DataSource> OpenTiffAsync(string options)
    {
        string[] arguments = ["-q", "-outsize", "900", "450", .. options.Split(' ')];
        Outside.Run("gdal_translate", [.. arguments, TestSite.DemoEarth, _folder["a.tif"]]);
        return DataSources.OpenAsync(new() { Path = _folder["a.tif"] });
    }

    /// <summary>Has cjpeg code ramps with sharp steps and noise, so that DC coefficients differ widely.</summary>
    private byte[] Encode(string settings)
    {
        var random = new Random(4);
        byte[] samples = new byte[3 * Width * Height];
        for (int i = 0; i < samples.Length; i++)
        {
            var (pixel, channel) = Math.DivRem(i, 3);
            var (y, x) = Math.DivRem(pixel, Width);
            samples[i] = (byte)(x * (channel + 1) + y * (3 - channel) + random.Next(30));
        }

        byte[] header = System.Text.Encoding.ASCII.GetBytes($"P6 {Width} {Height} 255\n");
        string input = _folder.Write("a.ppm", [.. header, .. samples]);
        Outside.Run("cjpeg", [.. settings.Split(' '), "-outfile", _folder["a.jpg"], input]);
        return File.ReadAllBytes(_folder["a.jpg"]);
    }
}
