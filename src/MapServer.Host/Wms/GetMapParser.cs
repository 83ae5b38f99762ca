using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>Reads the parameters of GetMap, which GetFeatureInfo repeats.</summary>
internal static class GetMapParser
{
    public static MapRequest Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var layers = LayerSelection.Read(site, parameters);
        var (format, background) = ParseOutput(parameters);
        var viewport = ParseViewport(site, parameters, version);
        return new(layers, viewport, format, background, ParseOptions(site, parameters, layers, IsTile(parameters, viewport)));
    }

    /// <summary>Tiling and cascading clients ask for squares of these sizes, mostly without saying why.</summary>
    public static bool IsTile(Parameters parameters, Viewport viewport) => parameters["TILED"] is null
        ? viewport is { Width: 256, Height: 256 } or { Width: 512, Height: 512 } && parameters["LABEL_SESSION"] is null : parameters.Flag("TILED");

    public static ViewOptions ParseOptions(Site site, Parameters parameters, IReadOnlyList<ViewLayer> layers, bool isTile)
    {
        var mode = parameters["LABELS"]?.ToUpperInvariant() switch
        {
            null => isTile ? LabelMode.Seamless : LabelMode.Fit,
            "FIT" => LabelMode.Fit,
            "SEAMLESS" => LabelMode.Seamless,
            "NONE" => LabelMode.None,
            _ => throw RequestException.Invalid("LABELS", $"{RequestException.Quote(parameters["LABELS"]!)} is not fit, seamless or none."),
        };
        Decorator[] decorators = isTile || site.Decorators.Count == 0 || parameters["DECORATIONS"] != null && !parameters.Flag("DECORATIONS") ? []
            : [.. site.Configuration.Decorations.Concat(layers.SelectMany(layer => site.Layers[layer.Name].Configuration.Decorations ?? [])).Distinct().Select(own => site.Decorators[own])];
        return new()
        {
            Labels = site.Configuration.Labels,
            LabelMode = mode,
            Decorations = decorators.Length == 0 ? null : decorators,
            Session = parameters["LABEL_SESSION"] is not { } id ? null
                : isTile || mode == LabelMode.Seamless ? throw RequestException.Invalid("LABEL_SESSION", "A session is for whole maps. Tiles and seamless labels cannot have one.")
                : id.Length > LabelSessions.LongestId ? throw RequestException.Invalid("LABEL_SESSION", $"An id has at most {LabelSessions.LongestId} characters.")
                : site.Engine.Sessions.Find(id, site.Limits.MaxSessions, site.Limits.SessionAge),
        };
    }

    public static (ImageFormat Format, Color Background) ParseOutput(Parameters parameters)
    {
        var format = ImageFormats.Parse("FORMAT", parameters.Required("FORMAT"));
        string text = parameters["BGCOLOR"] ?? "0xFFFFFF", digits = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text[2..] : text.TrimStart('#');
        return digits.Length == 6 && Color.TryParse('#' + digits, out var color)
            ? (format, ImageFormats.Background(format, parameters.Flag("TRANSPARENT"), color))
            : throw RequestException.Invalid("BGCOLOR", $"{RequestException.Quote(text)} is not a colour such as 0xFFFFFF.");
    }

    /// <summary>Browsers on scaled displays send fractions.</summary>
    public static (int Width, int Height) ParseSize(Site site, Parameters parameters)
    {
        int Side(string key, int most) => (int)Parameters.InRange(key, Math.Round(Parameters.ParseNumber(key, parameters.Required(key))), 1, most);
        return (Side("WIDTH", site.Limits.MaxWidth), Side("HEIGHT", site.Limits.MaxHeight));
    }

    public static Viewport ParseViewport(Site site, Parameters parameters, WmsVersion version)
    {
        string key = parameters.Either(version.CrsKey, version.Is130 ? "SRS" : "CRS");
        var crs = FindCrs(site, key, parameters.Required(key), $"Invalid{version.CrsKey}");
        var (width, height) = ParseSize(site, parameters);
        var box = ParseBox("BBOX", parameters.Required("BBOX"), northingFirst: version.Is130 && crs.NorthingFirst);
        return Viewport.Of(crs, box, width, height, parameters.Number("ANGLE", -360, 360, 0), ParseDpiScale(parameters));
    }

    public static Crs FindCrs(Site site, string key, string code, string errorCode)
    {
        try
        {
            return code.Length <= 200 ? site.Catalog.Find(code) : throw new CrsException("A CRS code has at most 200 characters.");
        }
        catch (CrsException error)
        {
            throw RequestException.Invalid(key, error.Message, errorCode);
        }
    }

    /// <param name="world">If given, an east that is less than the west lies so much further on.</param>
    public static Box ParseBox(string key, string text, double? world = null, bool northingFirst = false)
    {
        const double Farthest = 1e12, Smallest = 1e-12;
        if (text.Split(',', 5) is not { Length: 4 } parts) throw RequestException.Invalid(key, $"{RequestException.Quote(text)} is not four numbers with commas between them.");
        double Part(int index) => Parameters.InRange(key, Parameters.ParseNumber(key, parts[northingFirst ? index ^ 1 : index]), -Farthest, Farthest);
        return new Box(Part(0), Part(1), Part(2) + (Part(2) < Part(0) ? world ?? 0 : 0), Part(3)) is { Width: > Smallest, Height: > Smallest } box
            ? box
            : throw RequestException.Invalid(key, "Each minimum must be less than its maximum. To cross the antimeridian, let the east go past 180.");
    }

    /// <summary>QGIS sends the same value under the names of three servers.</summary>
    public static double ParseDpiScale(Parameters parameters)
    {
        string key = parameters.Either("DPI", "MAP_RESOLUTION");
        string? text = parameters[key];
        if (text is null)
        {
            key = "FORMAT_OPTIONS";
            text = parameters[key]?.Split(';', StringSplitOptions.TrimEntries).FirstOrDefault(option => option.StartsWith("dpi:", StringComparison.OrdinalIgnoreCase))?[4..];
        }
        return text is null ? 1 : Math.Round(Parameters.InRange(key, Parameters.ParseNumber(key, text), 10, 1200) / Viewport.StandardDpi, 3);
    }
}
