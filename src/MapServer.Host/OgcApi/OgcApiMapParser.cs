using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.OgcApi;

/// <summary>Reads the area, the size and the background of an OGC API map. Every parameter is optional.</summary>
internal sealed class OgcApiMapParser(Site site, Parameters parameters)
{
    private const int DefaultLongerSidePixels = 1024;
    private const double StandardPixelMillimetres = 0.28;
    private const double MinPixelMillimetres = 0.02;
    private const double MaxPixelMillimetres = 2.5;
    private const int DpiScaleDecimals = 3;

    private static readonly string[] UnsupportedKeys = ["center", "scale-denominator"];

    /// <summary>Reads the map's CRS and its box in that CRS. Without <c>bbox</c>, the map shows the layers.</summary>
    public (Crs Crs, Box Box) ParseArea(Layer[] layers)
    {
        foreach (string key in UnsupportedKeys)
        {
            if (parameters[key] != null)
                throw RequestException.Invalid(key, "This is not supported. Use bbox, width and height.");
        }

        var crs = ParseCrs("crs");
        var boxCrs = ParseCrs("bbox-crs");
        var box = LayerBounds.UnionOf(layers, crs);
        if (parameters["bbox"] is { } text)
        {
            var requested = ViewParameters.ParseBox("bbox", text, boxCrs.WorldWidth, boxCrs.NorthingFirst);
            box = Reproject(requested, boxCrs, crs);
        }

        bool hasArea = box.Width > 0 && box.Height > 0;
        if (!hasArea)
            throw RequestException.Invalid("crs", $"{crs} can show no part of this area.");
        return (crs, box);
    }

    /// <summary>Reads the size and the resolution. A side that is not given follows from the box's shape.</summary>
    public Viewport ParseViewport(Crs crs, Box box)
    {
        double? requestedWidth = ParseSide("width", site.Limits.MaxWidth);
        double? requestedHeight = ParseSide("height", site.Limits.MaxHeight);

        double aspectRatio = box.Width / box.Height;
        double defaultHeight = Math.Min(DefaultLongerSidePixels, DefaultLongerSidePixels / aspectRatio);
        double widthFromHeight = (requestedHeight ?? defaultHeight) * aspectRatio;
        double width = requestedWidth ?? widthFromHeight;
        double height = requestedHeight ?? width / aspectRatio;

        int widthPixels = ToWholePixels("width", width, site.Limits.MaxWidth);
        int heightPixels = ToWholePixels("height", height, site.Limits.MaxHeight);
        return Viewport.Of(crs, box, widthPixels, heightPixels, dpiScale: ParseDpiScale());
    }

    /// <summary>Reads the background. By default it is opaque with <c>bgcolor</c>, and transparent without.</summary>
    public Color ParseBackground(ImageFormat format)
    {
        string? colorText = parameters["bgcolor"]?.Replace("0x", "#", StringComparison.OrdinalIgnoreCase);
        if (!Color.TryParse(colorText ?? "white", out var color))
            throw RequestException.Invalid("bgcolor", "A colour such as 0xFFFFFF or navy is expected.");

        bool isTransparent = parameters["transparent"] is null ? colorText is null : parameters.Flag("transparent");
        var opaqueColor = color with { A = byte.MaxValue };
        return ImageFormats.Background(format, isTransparent, opaqueColor);
    }

    private static Box Reproject(Box box, Crs from, Crs to)
    {
        if (from.Equals(to))
            return box;
        return Extents.ToGeographic(from, box) is { } area ? Extents.FromGeographic(to, area) : Box.Empty;
    }

    private static int ToWholePixels(string key, double pixels, int maxPixels)
    {
        double rounded = Math.Max(1, Math.Round(pixels));
        return (int)Parameters.InRange(key, rounded, 1, maxPixels);
    }

    /// <summary>Reads a CRS, which may be in brackets, as in <c>[EPSG:3857]</c>. The default is WGS 84.</summary>
    private Crs ParseCrs(string key)
    {
        if (parameters[key] is not { } code)
            return Crs.Wgs84;
        return ViewParameters.FindCrs(site, key, code.Trim('[', ']'), "InvalidCRS");
    }

    private double? ParseSide(string key, int maxPixels) =>
        parameters[key] is null ? null : parameters.Number(key, 1, maxPixels);

    /// <summary>Reads <c>mm-per-pixel</c> as a multiple of the standard resolution, to three decimals.</summary>
    private double ParseDpiScale()
    {
        double pixelMillimetres = parameters.Number(
            "mm-per-pixel",
            MinPixelMillimetres,
            MaxPixelMillimetres,
            fallback: StandardPixelMillimetres
        );
        return Math.Round(StandardPixelMillimetres / pixelMillimetres, DpiScaleDecimals);
    }
}
