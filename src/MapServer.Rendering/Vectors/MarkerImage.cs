using System.Text;
using System.Text.RegularExpressions;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Styles;
using SkiaSharp;
using Svg.Skia;

namespace MapServer.Rendering.Vectors;

/// <summary>A picture from a style, which can be drawn at any size. Thread-safe.</summary>
internal sealed partial class MarkerImage
{
    private const int LargestFile = 8 << 20,
        MostPixels = 4096 * 4096;
    private readonly SKImage? _bitmap;
    private readonly string? _svg;

    private MarkerImage(byte[] bytes)
    {
        Fingerprint = Fingerprints.Of(Convert.ToBase64String(bytes));
        using var reader = new StreamReader(new MemoryStream(bytes), Encoding.UTF8);
        if (reader.ReadToEnd() is var text && text.TrimStart().StartsWith('<'))
        {
            _svg = text;
            using var svg = OpenSvg(default, default);
            Size = new(svg.Picture!.CullRect.Width, svg.Picture.CullRect.Height);
        }
        else
        {
            var tile = ImageDecoder.Decode(bytes, MostPixels);
            _bitmap = SKImage.FromPixelCopy(
                new(tile.Width, tile.Height, SKColorType.Rgba8888, SKAlphaType.Premul),
                System.Runtime.InteropServices.MemoryMarshal.AsBytes(tile.Samples)
            );
            Size = new(tile.Width, tile.Height);
        }
        if (!(Size.X / Size.Y is > 1 / 16.0 and < 16))
            throw new SourceException("The picture has no size, or one side is over 16 times the other.");
    }

    public Xy Size { get; }

    public string Fingerprint { get; }

    /// <exception cref="StyleException">The picture cannot be read.</exception>
    public static MarkerImage Load(string path, string folder)
    {
        bool isInline = path.StartsWith("data:", StringComparison.Ordinal);
        try
        {
            if (isInline)
                return new(Convert.FromBase64String(path[(path.IndexOf(',', StringComparison.Ordinal) + 1)..]));
            var file = new FileInfo(Path.GetFullPath(path, Path.GetFullPath(folder)));
            return !file.Exists ? throw new SourceException("There is no such file.")
                : file.Length > LargestFile
                    ? throw new SourceException($"The file is larger than {LargestFile >> 20} MB.")
                : new(File.ReadAllBytes(file.FullName));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new StyleException(
                $"The marker image {(isInline ? "in the style" : path)} cannot be read. {error.Message}"
            );
        }
    }

    /// <summary>The colours go to an SVG that has QGIS's <c>param(fill)</c> and <c>param(outline)</c>.</summary>
    public void Draw(SKCanvas canvas, SKRect box, Color fill, Color outline)
    {
        if (_bitmap != null)
        {
            canvas.DrawImage(_bitmap, box, new SKSamplingOptions(SKFilterMode.Linear, SKMipmapMode.Linear));
            return;
        }
        using var svg = OpenSvg(fill, outline);
        canvas.Translate(box.Left, box.Top);
        canvas.Scale(box.Width / (float)Size.X, box.Height / (float)Size.Y);
        canvas.DrawPicture(svg.Picture!, -svg.Picture!.CullRect.Left, -svg.Picture.CullRect.Top);
    }

    [GeneratedRegex("""param\(([\w-]+)\) *([^"';]*)""")]
    private static partial Regex Parameter();

    private SKSvg OpenSvg(Color fill, Color outline)
    {
        var svg = new SKSvg();
        string text = Parameter()
            .Replace(_svg!, found => (found.Groups[1].Value, found.Groups[2].Value) switch
                {
                    ("fill", _) when fill.A > 0 => (fill with { A = 255 }).ToString(),
                    ("outline", _) when outline.A > 0 => (outline with { A = 255 }).ToString(),
                    (var name, "") => name is "fill" or "outline" ? "black" : "1",
                    (_, var fallback) => fallback,
                });
        return svg.FromSvg(text) is null ? throw new SourceException("The SVG draws nothing.") : svg;
    }
}
