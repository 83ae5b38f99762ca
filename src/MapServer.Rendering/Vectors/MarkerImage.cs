using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Styles;
using SkiaSharp;
using Svg.Skia;

namespace MapServer.Rendering.Vectors;

/// <summary>A bitmap or an SVG from a style, which can be drawn at any size. Thread-safe.</summary>
internal sealed partial class MarkerImage
{
    private const int MaxFileMegabytes = 8;
    private const int MaxFileBytes = MaxFileMegabytes * 1024 * 1024;
    private const int MaxPixels = 4096 * 4096;
    private const double MaxAspectRatio = 16;

    // Exactly one of these two is set.
    private readonly SKImage? _bitmap;
    private readonly string? _svgText;

    private MarkerImage(byte[] bytes)
    {
        Fingerprint = Fingerprints.Of(Convert.ToBase64String(bytes));

        using var reader = new StreamReader(new MemoryStream(bytes), Encoding.UTF8);
        string text = reader.ReadToEnd();
        bool isSvg = text.TrimStart().StartsWith('<');
        if (isSvg)
        {
            _svgText = text;
            using var svg = OpenSvg(Color.Transparent, Color.Transparent);
            Size = new Xy(svg.Picture!.CullRect.Width, svg.Picture.CullRect.Height);
        }
        else
        {
            var tile = ImageDecoder.Decode(bytes, MaxPixels);
            var layout = new SKImageInfo(tile.Width, tile.Height, SKColorType.Rgba8888, SKAlphaType.Premul);
            _bitmap = SKImage.FromPixelCopy(layout, MemoryMarshal.AsBytes(tile.Samples));
            Size = new Xy(tile.Width, tile.Height);
        }

        double aspectRatio = Size.X / Size.Y;
        bool hasUsableSize = aspectRatio is > 1 / MaxAspectRatio and < MaxAspectRatio;
        if (!hasUsableSize)
            throw new SourceException("The picture has no size, or one side is over 16 times the other.");
    }

    /// <summary>The picture's natural width and height, in pixels.</summary>
    public Xy Size { get; }

    public string Fingerprint { get; }

    /// <param name="path">A file, or a <c>data:</c> URI in base 64.</param>
    /// <param name="folder">Where a relative path starts.</param>
    /// <exception cref="StyleException">The picture cannot be read.</exception>
    public static MarkerImage Load(string path, string folder)
    {
        bool isInline = path.StartsWith("data:", StringComparison.Ordinal);
        try
        {
            byte[] bytes = isInline ? DecodeDataUri(path) : ReadFile(path, folder);
            return new MarkerImage(bytes);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            string which = isInline ? "in the style" : path;
            throw new StyleException($"The marker image {which} cannot be read. {error.Message}");
        }
    }

    /// <summary>
    /// Draws the picture into a box. The colours matter only to an SVG that has QGIS's <c>param(fill)</c> and
    /// <c>param(outline)</c>.
    /// </summary>
    public void Draw(SKCanvas canvas, SKRect box, Color fill, Color outline)
    {
        if (_bitmap != null)
        {
            canvas.DrawImage(_bitmap, box, new SKSamplingOptions(SKFilterMode.Linear, SKMipmapMode.Linear));
            return;
        }

        using var svg = OpenSvg(fill, outline);
        var picture = svg.Picture!;
        canvas.Translate(box.Left, box.Top);
        canvas.Scale(box.Width / (float)Size.X, box.Height / (float)Size.Y);
        canvas.DrawPicture(picture, -picture.CullRect.Left, -picture.CullRect.Top);
    }

    private static byte[] DecodeDataUri(string uri)
    {
        int dataStart = uri.IndexOf(',', StringComparison.Ordinal) + 1;
        return Convert.FromBase64String(uri[dataStart..]);
    }

    private static byte[] ReadFile(string path, string folder)
    {
        var file = new FileInfo(Path.GetFullPath(path, Path.GetFullPath(folder)));
        if (!file.Exists)
            throw new SourceException("There is no such file.");
        if (file.Length > MaxFileBytes)
            throw new SourceException($"The file is larger than {MaxFileMegabytes} MB.");
        return File.ReadAllBytes(file.FullName);
    }

    private SKSvg OpenSvg(Color fill, Color outline)
    {
        string text = QgisParameter().Replace(_svgText!, parameter => ValueOf(parameter, fill, outline));
        var svg = new SKSvg();
        if (svg.FromSvg(text) is null)
            throw new SourceException("The SVG draws nothing.");
        return svg;
    }

    /// <summary>
    /// The text that replaces a placeholder: the style's colour, or else the SVG's default. Without either, a colour is
    /// black, and a number such as a width or an opacity is 1.
    /// </summary>
    private static string ValueOf(Match parameter, Color fill, Color outline)
    {
        string name = parameter.Groups["name"].Value;
        if (name == "fill" && fill.A > 0)
            return ToOpaqueCss(fill);
        if (name == "outline" && outline.A > 0)
            return ToOpaqueCss(outline);

        string defaultValue = parameter.Groups["default"].Value;
        if (defaultValue != "")
            return defaultValue;
        return name is "fill" or "outline" ? "black" : "1";
    }

    private static string ToOpaqueCss(Color color) => (color with { A = byte.MaxValue }).ToString();

    /// <summary>Matches a placeholder and its optional default, such as <c>param(fill) #f00</c>.</summary>
    [GeneratedRegex("""param\((?<name>[\w-]+)\) *(?<default>[^"';]*)""")]
    private static partial Regex QgisParameter();
}
