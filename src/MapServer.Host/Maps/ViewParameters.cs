using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Reads the parameters of a view that all protocols and commands share.</summary>
internal static class ViewParameters
{
    private const int MaxCrsCodeLength = 200;
    private const double MaxCoordinate = 1e12;
    private const double MinBoxSide = 1e-12;
    private const double MinDpi = 10;
    private const double MaxDpi = 1200;

    /// <summary>Reads the label mode, the decorations and the label session.</summary>
    public static ViewOptions ParseOptions(
        Site site,
        Parameters parameters,
        IReadOnlyList<ViewLayer> layers,
        bool isTile
    )
    {
        var labelMode = ParseLabelMode(parameters, isTile);
        return new ViewOptions
        {
            Labels = site.Configuration.Labels,
            LabelMode = labelMode,
            Decorations = isTile ? null : FindDecorators(site, parameters, layers),
            Session = FindLabelSession(site, parameters, labelMode, isTile),
        };
    }

    public static Crs FindCrs(Site site, string key, string code, string errorCode)
    {
        if (code.Length > MaxCrsCodeLength)
            throw RequestException.Invalid(key, $"A CRS code has at most {MaxCrsCodeLength} characters.", errorCode);

        try
        {
            return site.Catalog.Find(code);
        }
        catch (CrsException error)
        {
            throw RequestException.Invalid(key, error.Message, errorCode);
        }
    }

    /// <summary>Reads a box from four numbers with commas between them.</summary>
    /// <param name="world">
    /// The width of the world in the box's units. If it is given, a box whose east is less than its west is taken to
    /// cross the antimeridian, and this width is added to its east.
    /// </param>
    public static Box ParseBox(string key, string text, double? world = null, bool northingFirst = false)
    {
        // A fifth part, if there is one, holds all that is left over.
        string[] parts = text.Split(',', count: 5);
        if (parts.Length != 4)
        {
            throw RequestException.Invalid(
                key,
                $"{RequestException.Quote(text)} is not four numbers with commas between them."
            );
        }

        if (northingFirst)
            parts = [parts[1], parts[0], parts[3], parts[2]];
        double west = ParseCoordinate(key, parts[0]);
        double south = ParseCoordinate(key, parts[1]);
        double east = ParseCoordinate(key, parts[2]);
        double north = ParseCoordinate(key, parts[3]);

        double eastShift = east < west ? world.GetValueOrDefault() : 0;
        var box = new Box(west, south, east + eastShift, north);
        if (box.Width > MinBoxSide && box.Height > MinBoxSide)
            return box;

        throw RequestException.Invalid(
            key,
            "Each minimum must be less than its maximum. To cross the antimeridian, let the east go past 180."
        );
    }

    /// <summary>
    /// Reads the resolution, as a multiple of the standard one. Three other servers each have their own parameter for
    /// it, and QGIS sends the same value in all of them.
    /// </summary>
    public static double ParseDpiScale(Parameters parameters)
    {
        string key = parameters.PresentKey("DPI", "MAP_RESOLUTION");
        string? text = parameters[key];
        if (text is null)
        {
            key = "FORMAT_OPTIONS";
            text = FindDpiOption(parameters[key]);
        }
        if (text is null)
            return 1;

        double dpi = Parameters.InRange(key, Parameters.ParseNumber(key, text), MinDpi, MaxDpi);

        // Rounding gives a scale of exactly 1 to a client that writes the standard resolution as 90.7 or 90.71.
        return Math.Round(dpi / Viewport.StandardDpi, digits: 3);
    }

    private static string? FindDpiOption(string? formatOptions)
    {
        const string Prefix = "dpi:";
        if (formatOptions is null)
            return null;

        foreach (string option in formatOptions.Split(';', StringSplitOptions.TrimEntries))
        {
            if (option.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
                return option[Prefix.Length..];
        }
        return null;
    }

    private static double ParseCoordinate(string key, string text) =>
        Parameters.InRange(key, Parameters.ParseNumber(key, text), -MaxCoordinate, MaxCoordinate);

    private static LabelMode ParseLabelMode(Parameters parameters, bool isTile)
    {
        if (parameters["LABELS"] is not { } text)
            return isTile ? LabelMode.Seamless : LabelMode.Fit;

        return text.ToUpperInvariant() switch
        {
            "FIT" => LabelMode.Fit,
            "SEAMLESS" => LabelMode.Seamless,
            "NONE" => LabelMode.None,
            _ => throw RequestException.Invalid(
                "LABELS",
                $"{RequestException.Quote(text)} is not fit, seamless or none."
            ),
        };
    }

    /// <summary>Gives the site's decorations and then those of the map's layers; null if there are none.</summary>
    private static Decorator[]? FindDecorators(Site site, Parameters parameters, IReadOnlyList<ViewLayer> layers)
    {
        if (site.Decorators.Count == 0)
            return null;

        bool isSwitchedOff = parameters["DECORATIONS"] != null && !parameters.Flag("DECORATIONS");
        if (isSwitchedOff)
            return null;

        var layerDecorations = layers.SelectMany(layer => site.Layers[layer.Name].Configuration.Decorations ?? []);
        var decorations = site.Configuration.Decorations.Union(layerDecorations);
        var decorators = decorations.Select(decoration => site.Decorators[decoration]).ToArray();
        return decorators.Length == 0 ? null : decorators;
    }

    private static LabelSession? FindLabelSession(Site site, Parameters parameters, LabelMode mode, bool isTile)
    {
        const string Key = "LABEL_SESSION";
        if (parameters[Key] is not { } id)
            return null;

        if (isTile || mode == LabelMode.Seamless)
        {
            throw RequestException.Invalid(
                Key,
                "A session is for whole maps. Tiles and seamless labels cannot have one."
            );
        }
        if (id.Length > LabelSessions.MaxIdLength)
            throw RequestException.Invalid(Key, $"An id has at most {LabelSessions.MaxIdLength} characters.");

        return site.Engine.Sessions.GetOrStart(id, site.Limits.MaxSessions, site.Limits.SessionAge);
    }
}
