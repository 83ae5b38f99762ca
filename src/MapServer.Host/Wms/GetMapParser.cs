using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Wms;

/// <summary>Reads the parameters of GetMap, which GetFeatureInfo repeats.</summary>
internal static class GetMapParser
{
    private const double MaxAngleDegrees = 360;

    public static MapRequest Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var layers = LayerSelection.Read(site, parameters);
        var (format, background) = ParseOutput(parameters);
        var viewport = ParseViewport(site, parameters, version);
        var options = ViewParameters.ParseOptions(site, parameters, layers, IsTile(parameters, viewport));
        return new MapRequest(layers, viewport, format, background, options);
    }

    /// <summary>
    /// Whether the client will join this map with others. Tiling and cascading clients mostly do not send TILED, so
    /// without it a square of a usual tile size counts as a tile.
    /// </summary>
    public static bool IsTile(Parameters parameters, Viewport viewport)
    {
        if (parameters["TILED"] != null)
            return parameters.Flag("TILED");

        bool hasTileSize = viewport is { Width: 256, Height: 256 } or { Width: 512, Height: 512 };

        // A client with a label session pans one whole map, whatever its size.
        return hasTileSize && parameters["LABEL_SESSION"] is null;
    }

    public static (ImageFormat Format, Color Background) ParseOutput(Parameters parameters)
    {
        var format = ImageFormats.Parse("FORMAT", parameters.Required("FORMAT"));
        var color = ParseBackgroundColor(parameters["BGCOLOR"] ?? "0xFFFFFF");
        var background = ImageFormats.Background(format, parameters.Flag("TRANSPARENT"), color);
        return (format, background);
    }

    public static (int Width, int Height) ParseSize(Site site, Parameters parameters)
    {
        int width = ParseSide(parameters, "WIDTH", site.Limits.MaxWidth);
        int height = ParseSide(parameters, "HEIGHT", site.Limits.MaxHeight);
        return (width, height);
    }

    public static Viewport ParseViewport(Site site, Parameters parameters, WmsVersion version)
    {
        string otherVersionsKey = version.Is130 ? "SRS" : "CRS";
        string crsKey = parameters.PresentKey(version.CrsKey, otherVersionsKey);
        var crs = ViewParameters.FindCrs(site, crsKey, parameters.Required(crsKey), $"Invalid{version.CrsKey}");

        var (width, height) = ParseSize(site, parameters);
        var box = ViewParameters.ParseBox(
            "BBOX",
            parameters.Required("BBOX"),
            northingFirst: version.IsNorthingFirst(crs)
        );
        double rotationDegrees = parameters.Number("ANGLE", -MaxAngleDegrees, MaxAngleDegrees, fallback: 0);
        double dpiScale = ViewParameters.ParseDpiScale(parameters);
        return Viewport.Of(crs, box, width, height, rotationDegrees, dpiScale);
    }

    private static Color ParseBackgroundColor(string text)
    {
        string digits = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text[2..] : text.TrimStart('#');
        if (digits.Length == "RRGGBB".Length && Color.TryParse('#' + digits, out var color))
            return color;

        throw RequestException.Invalid("BGCOLOR", $"{RequestException.Quote(text)} is not a colour such as 0xFFFFFF.");
    }

    /// <summary>Reads a width or a height. It is rounded, because browsers on scaled displays send fractions.</summary>
    private static int ParseSide(Parameters parameters, string key, int maxPixels)
    {
        double pixels = Parameters.ParseNumber(key, parameters.Required(key));
        return (int)Parameters.InRange(key, Math.Round(pixels), 1, maxPixels);
    }
}
