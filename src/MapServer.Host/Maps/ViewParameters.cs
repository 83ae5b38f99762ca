using MapServer.Host.Sites;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Reads what the protocols and the commands all say about a view.</summary>
internal static class ViewParameters
{
    public static ViewOptions ParseOptions(
        Site site,
        Parameters parameters,
        IReadOnlyList<ViewLayer> layers,
        bool isTile
    )
    {
        var mode = parameters["LABELS"]?.ToUpperInvariant() switch
        {
            null => isTile ? LabelMode.Seamless : LabelMode.Fit,
            "FIT" => LabelMode.Fit,
            "SEAMLESS" => LabelMode.Seamless,
            "NONE" => LabelMode.None,
            _ => throw RequestException.Invalid(
                "LABELS",
                $"{RequestException.Quote(parameters["LABELS"]!)} is not fit, seamless or none."
            ),
        };
        Decorator[] decorators =
            isTile || site.Decorators.Count == 0 || parameters["DECORATIONS"] != null && !parameters.Flag("DECORATIONS")
                ? []
                :
                [
                    .. site
                        .Configuration.Decorations.Concat(
                            layers.SelectMany(layer => site.Layers[layer.Name].Configuration.Decorations ?? [])
                        )
                        .Distinct()
                        .Select(own => site.Decorators[own]),
                ];
        return new()
        {
            Labels = site.Configuration.Labels,
            LabelMode = mode,
            Decorations = decorators.Length == 0 ? null : decorators,
            Session =
                parameters["LABEL_SESSION"] is not { } id ? null
                : isTile || mode == LabelMode.Seamless
                    ? throw RequestException.Invalid(
                        "LABEL_SESSION",
                        "A session is for whole maps. Tiles and seamless labels cannot have one."
                    )
                : id.Length > LabelSessions.LongestId
                    ? throw RequestException.Invalid(
                        "LABEL_SESSION",
                        $"An id has at most {LabelSessions.LongestId} characters."
                    )
                : site.Engine.Sessions.Find(id, site.Limits.MaxSessions, site.Limits.SessionAge),
        };
    }

    public static Crs FindCrs(Site site, string key, string code, string errorCode)
    {
        try
        {
            return code.Length <= 200
                ? site.Catalog.Find(code)
                : throw new CrsException("A CRS code has at most 200 characters.");
        }
        catch (CrsException error)
        {
            throw RequestException.Invalid(key, error.Message, errorCode);
        }
    }

    /// <param name="world">If given, an east that is less than the west lies so much further on.</param>
    public static Box ParseBox(string key, string text, double? world = null, bool northingFirst = false)
    {
        const double Farthest = 1e12,
            Smallest = 1e-12;
        if (text.Split(',', 5) is not { Length: 4 } parts)
        {
            throw RequestException.Invalid(
                key,
                $"{RequestException.Quote(text)} is not four numbers with commas between them."
            );
        }

        double Part(int index) =>
            Parameters.InRange(
                key,
                Parameters.ParseNumber(key, parts[northingFirst ? index ^ 1 : index]),
                -Farthest,
                Farthest
            );
        return
            new Box(Part(0), Part(1), Part(2) + (Part(2) < Part(0) ? world ?? 0 : 0), Part(3))
                is { Width: > Smallest, Height: > Smallest } box
            ? box
            : throw RequestException.Invalid(
                key,
                "Each minimum must be less than its maximum. To cross the antimeridian, let the east go past 180."
            );
    }

    /// <summary>QGIS sends the same value under the names of three servers.</summary>
    public static double ParseDpiScale(Parameters parameters)
    {
        string key = parameters.Either("DPI", "MAP_RESOLUTION");
        string? text = parameters[key];
        if (text is null)
        {
            key = "FORMAT_OPTIONS";
            text = parameters[key]
                ?.Split(';', StringSplitOptions.TrimEntries)
                .FirstOrDefault(option => option.StartsWith("dpi:", StringComparison.OrdinalIgnoreCase))
                ?[4..];
        }
        return text is null
            ? 1
            : Math.Round(
                Parameters.InRange(key, Parameters.ParseNumber(key, text), 10, 1200) / Viewport.StandardDpi,
                3
            );
    }
}
