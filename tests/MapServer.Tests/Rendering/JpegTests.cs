using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Sources;
using SkiaSharp;

namespace MapServer.Tests.Rendering;

/// <summary>Against libjpeg, as Skia, Pillow and GDAL carry it.</summary>
public sealed class JpegTests
{
    public static TheoryData<int, int, string, int> Images() =>
        [
            .. from size in new[] { (1, 1), (16, 16), (17, 33), (250, 7), (256, 144) }
            from kind in new[] { "noise", "extremes", "chequers", "earth" }
            from quality in new[] { 1, 30, 75, 100 }
            select (size.Item1, size.Item2, kind, quality),
        ];

    [Theory]
    [MemberData(nameof(Images))]
    public async Task The_picture_is_as_true_as_libjpegs(int width, int height, string kind, int quality)
    {
        var random = new Random(width + quality);
        uint Pixel(int i) =>
            0xFF000000
            | kind switch
            {
                "noise" => (uint)random.Next(),
                "extremes" => i % width / 16 % 2 == 0
                    ? i % width / 8 % 2 == 0
                        ? 0
                        : 0xFFFFFFu
                    : i / width / 16 % 2 == 0
                        ? 0xFF0000u
                        : 0x00FFFFu,
                _ => (i % width + i / width) % 2 == 0 ? 0 : 0xFFFFFFu,
            };
        var picture =
            kind == "earth"
                ? await Earth(width, height)
                : new(width, height, [.. Enumerable.Range(0, width * height).Select(Pixel)]);
        using var image = SKImage.FromPixelCopy(
            new(width, height, SKColorType.Rgba8888, SKAlphaType.Opaque),
            System.Runtime.InteropServices.MemoryMarshal.AsBytes(picture.Pixels.AsSpan())
        );
        using var theirs = image.Encode(SKEncodedImageFormat.Jpeg, quality);
        Assert.InRange(Error(Encode(picture, quality), picture), 0, Error(theirs.ToArray(), picture) * 1.02 + 0.6);
    }

    [Theory]
    [InlineData(20)]
    [InlineData(75)]
    [InlineData(95)]
    public async Task A_quality_means_what_it_means_in_Pillow(int quality)
    {
        using var folder = new TempFolder();
        var picture = await Earth(400, 300);
        Outside.RunPython(
            "PIL",
            $"import sys; from PIL import Image; Image.open(sys.argv[1]).convert('RGB').save(sys.argv[2], quality={quality})",
            folder.Write("a.png", picture.ToPng()),
            folder["a.jpg"]
        );
        byte[] ours = Encode(picture, quality),
            theirs = File.ReadAllBytes(folder["a.jpg"]);

        // The whole header, with all its tables.
        Assert.Equal(theirs[..623], ours[..623]);
        Assert.InRange((double)ours.Length / theirs.Length, 0.95, 1.02);
    }

    [Theory]
    [InlineData(75)]
    [InlineData(95)]
    public async Task A_jpeg_in_strips_reads_in_GDAL_like_one_that_was_coded_whole(int quality)
    {
        using var folder = new TempFolder();
        var picture = await Earth(2101, 4500);
        string[] Sums(Picture part, bool inStrips)
        {
            byte[] file = Encode(part, quality);
            Assert.Equal(inStrips, file.AsSpan().IndexOf<byte>([0xFF, 0xD7]) > 0);
            Outside.Run(
                "gdal_translate",
                "-q",
                "-srcwin",
                "0",
                "0",
                "190",
                "4500",
                folder.Write("a.jpg", file),
                folder["a.tif"]
            );
            return
            [
                .. Outside
                    .Run("gdalinfo", "-checksum", folder["a.tif"])
                    .Split('\n')
                    .Where(line => line.Contains("Checksum=")),
            ];
        }
        string[] sums = Sums(picture, inStrips: true);
        Assert.Equal(3, sums.Length);
        Assert.Equal(Sums(picture.Crop(0, 0, 208, 4500), inStrips: false), sums);
    }

    [Theory]
    [InlineData("-sample 2x2")]
    [InlineData("-sample 1x1 -optimize")]
    [InlineData("-grayscale")]
    [InlineData("-restart 1")]
    [InlineData("-restart 3B -sample 2x1")]
    [InlineData("-restart 2B -grayscale")]
    [InlineData("-progressive")]
    [InlineData("-progressive -restart 1")]
    public async Task A_whole_file_is_read_and_one_that_ends_early_is_refused_even_with_an_end_marker(string settings)
    {
        using var folder = new TempFolder();
        var picture = await Earth(70, 50);
        byte[] pixels =
        [
            .. "P6 70 50 255\n"u8,
            .. picture.Pixels.SelectMany(pixel => BitConverter.GetBytes(pixel)[..3]),
        ];
        Outside.Run("cjpeg", [.. settings.Split(' '), "-outfile", folder["a.jpg"], folder.Write("a.ppm", pixels)]);
        byte[] file = File.ReadAllBytes(folder["a.jpg"]);
        var read = Picture.Decode(file);
        Assert.InRange(Error(file, read), 0, 1.5);
        Assert.Equal(read.Pixels, Picture.Decode([.. file[..^2], 0xFF, 0xFF, 0xD9, 1, 2, 0xFF, 0xD9, 0]).Pixels);

        // A progressive file that ends with one of its scans is a whole, if coarser, picture.
        int last = settings.Contains("progressive")
            ? file.AsSpan().IndexOf<byte>([0xFF, 0xDA]) is var scan
                ? scan + file.AsSpan(scan).IndexOf<byte>([0xFF, 0xC4])
                : 0
            : file.Length - 2;
        Assert.All(Enumerable.Range(2, last - 4), length =>
            Assert.Throws<SourceException>(() => Picture.Decode([.. file[..length], 0xFF, 0xD9]))
        );
    }

    private static async Task<Picture> Earth(int width, int height)
    {
        using var source = await DataSources.OpenAsync(new() { Path = TestSite.DemoEarth });
        return await Picture.DrawAsync(Viewport.Of(Crs.WebMercator, new(-1e6, -3e6, 5e6, 9e6), width, height), source);
    }

    private static byte[] Encode(Picture picture, int quality)
    {
        using var surface = new Surface(picture.Width, picture.Height, default);
        picture.Pixels.CopyTo(surface.Pixels);
        using var bytes = new PooledBytes();
        ImageEncoder.Encode(surface, ImageFormat.Jpeg, bytes, quality);
        return bytes.Written.ToArray();
    }

    /// <summary>The root of the mean square, in levels.</summary>
    private static double Error(byte[] file, Picture truth)
    {
        using var decoded = SKBitmap.Decode(file, new SKImageInfo(truth.Width, truth.Height, SKColorType.Rgba8888));
        return Math.Sqrt(
            decoded.Bytes.Select((level, i) => Math.Pow(level - (byte)(truth.Pixels[i / 4] >> 8 * (i % 4)), 2)).Sum()
                / (3 * truth.Pixels.Length)
        );
    }
}
