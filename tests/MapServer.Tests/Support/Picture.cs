using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Tests.Support;

/// <summary>Premultiplied pixels to make assertions about.</summary>
internal sealed record Picture(int Width, int Height, uint[] Pixels)
{
    public static RenderContext Context { get; } = new();

    public Color this[int x, int y] => Color.FromPremultiplied(Pixels[y * Width + x]);

    public static Picture Decode(byte[] file)
    {
        var tile = ImageDecoder.Decode(file, long.MaxValue);
        return new(tile.Width, tile.Height, tile.Samples.ToArray());
    }

    /// <summary>Paints on a transparent background.</summary>
    public static async Task<Picture> DrawAsync(Viewport viewport, params ViewLayer[] layers)
    {
        using var view = await OffscreenView.LoadAsync(viewport, layers);
        using var surface = view.Paint(Color.Transparent);
        return new(surface.Width, surface.Height, surface.Pixels.ToArray());
    }

    public static Task<Picture> DrawAsync(Viewport viewport, DataSource source, Style? style = null) =>
        DrawAsync(viewport, new ViewLayer("test", Painter.For(source, style ?? new(), Context)));

    /// <summary>What gdalwarp makes of an 8-bit grey or colour file, with an exact transform.</summary>
    public static Picture GdalWarp(
        string file,
        Crs crs,
        Box box,
        int width,
        int height,
        string resampling = "bilinear",
        params string[] more
    )
    {
        using var folder = new TempFolder();
        Outside.Run(
            "gdalwarp",
            [
                "-q",
                "-et",
                "0",
                "-r",
                resampling,
                "-dstalpha",
                .. more.Contains("-t_srs") ? [] : (string[])["-t_srs", crs.Id == "CRS:84" ? "EPSG:4326" : crs.Id],
                "-te",
                .. box.ToString().Split(','),
                "-ts",
                $"{width}",
                $"{height}",
                .. more,
                file,
                folder["warped.tif"],
            ]
        );
        Outside.Run(
            "gdal_translate",
            "-q",
            "-of",
            "PNG",
            "-co",
            "ZLEVEL=1",
            folder["warped.tif"],
            folder["warped.png"]
        );
        return Decode(File.ReadAllBytes(folder["warped.png"]));
    }

    /// <summary>The share of pixels in which some channel, alpha included, differs by more than <paramref name="levels"/>.</summary>
    public double ShareDiffering(Picture other, int levels)
    {
        Assert.Equal((Width, Height), (other.Width, other.Height));
        int count = 0;
        for (int i = 0; i < Pixels.Length; i++)
        {
            int most = 0;
            for (int shift = 0; shift < 32; shift += 8)
                most = Math.Max(most, Math.Abs((byte)(Pixels[i] >> shift) - (byte)(other.Pixels[i] >> shift)));
            if (most > levels)
                count++;
        }
        return (double)count / Pixels.Length;
    }

    /// <summary>The area that is covered, in pixels.</summary>
    public double Ink => Pixels.Sum(pixel => pixel >> 24) / 255.0;

    public double ShareOpaque => Pixels.Count(pixel => pixel >> 24 == 255) / (double)Pixels.Length;

    public Picture Crop(int x, int y, int width, int height) =>
        new(
            width,
            height,
            [.. Enumerable.Range(y, height).SelectMany(row => Pixels.AsSpan(row * Width + x, width).ToArray())]
        );

    public byte[] ToPng(ImageFormat format = ImageFormat.Png)
    {
        using var surface = new Surface(Width, Height, default);
        Pixels.CopyTo(surface.Pixels);
        using var bytes = new PooledBytes();
        ImageEncoder.Encode(surface, format, bytes);
        return bytes.Written.ToArray();
    }
}
