using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Wms;

/// <summary>Reads the parameters of GetMap, which GetFeatureInfo repeats.</summary>
internal static class GetMapParser
{
    public static MapRequest Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var layers = LayerSelection.Read(site, parameters);
        var (format, background) = ParseOutput(parameters);
        var viewport = ParseViewport(site, parameters, version);
        return new(
            layers,
            viewport,
            format,
            background,
            ViewParameters.ParseOptions(site, parameters, layers, IsTile(parameters, viewport))
        );
    }

    /// <summary>Tiling and cascading clients ask for squares of these sizes, mostly without saying why.</summary>
    public static bool IsTile(Parameters parameters, Viewport viewport) =>
        parameters["TILED"] is null
            ? viewport is { Width: 256, Height: 256 } or { Width: 512, Height: 512 }
                && parameters["LABEL_SESSION"] is null
            : parameters.Flag("TILED");

    public static (ImageFormat Format, Color Background) ParseOutput(Parameters parameters)
    {
        var format = ImageFormats.Parse("FORMAT", parameters.Required("FORMAT"));
        string text = parameters["BGCOLOR"] ?? "0xFFFFFF",
            digits = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text[2..] : text.TrimStart('#');
        return digits.Length == 6 && Color.TryParse('#' + digits, out var color)
            ? (format, ImageFormats.Background(format, parameters.Flag("TRANSPARENT"), color))
            : throw RequestException.Invalid(
                "BGCOLOR",
                $"{RequestException.Quote(text)} is not a colour such as 0xFFFFFF."
            );
    }

    /// <summary>Browsers on scaled displays send fractions.</summary>
    public static (int Width, int Height) ParseSize(Site site, Parameters parameters)
    {
        int Side(string key, int most) =>
            (int)Parameters.InRange(key, Math.Round(Parameters.ParseNumber(key, parameters.Required(key))), 1, most);
        return (Side("WIDTH", site.Limits.MaxWidth), Side("HEIGHT", site.Limits.MaxHeight));
    }

    public static Viewport ParseViewport(Site site, Parameters parameters, WmsVersion version)
    {
        string key = parameters.Either(version.CrsKey, version.Is130 ? "SRS" : "CRS");
        var crs = ViewParameters.FindCrs(site, key, parameters.Required(key), $"Invalid{version.CrsKey}");
        var (width, height) = ParseSize(site, parameters);
        var box = ViewParameters.ParseBox(
            "BBOX",
            parameters.Required("BBOX"),
            northingFirst: version.Is130 && crs.NorthingFirst
        );
        return Viewport.Of(
            crs,
            box,
            width,
            height,
            parameters.Number("ANGLE", -360, 360, 0),
            ViewParameters.ParseDpiScale(parameters)
        );
    }
}
