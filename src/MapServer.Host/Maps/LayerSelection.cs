using MapServer.Host.Layers;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Resolves the comma lists of layers and styles that every protocol has.</summary>
internal static class LayerSelection
{
    public static Layer[] Find(Site site, string parameter, string list)
    {
        string[] names = list.Split(',', site.Limits.MaxLayers + 1, StringSplitOptions.TrimEntries);
        if (names.Length > site.Limits.MaxLayers) throw RequestException.Invalid(parameter, $"At most {site.Limits.MaxLayers} layers can be asked for at once.");
        return
        [
            .. names.Select(name => site.Layers.GetValueOrDefault(name)
                ?? throw RequestException.Invalid(parameter, $"There is no layer {RequestException.Quote(name)}.{Spelling.Suggest(name, site.Layers.Keys)}", "LayerNotDefined")),
        ];
    }

    /// <summary>Styles that are left empty or left off the end are the defaults.</summary>
    public static List<ViewLayer> InStyles(Layer[] layers, Parameters parameters)
    {
        string[] styles = (parameters["STYLES"] ?? "").TrimEnd(',', ' ').Split(',', layers.Length + 1, StringSplitOptions.TrimEntries);
        if (styles.Length > layers.Length) throw RequestException.Invalid("STYLES", "There are more styles than layers.", "StyleNotDefined");
        var result = new List<ViewLayer>();
        for (int i = 0; i < layers.Length; i++)
        {
            string style = i < styles.Length ? styles[i] : "";
            var known = layers[i].Leaves.SelectMany(leaf => leaf.Styles).Select(own => own.Name).Distinct();
            if (style is not ("" or Layer.DefaultStyle) && !known.Contains(style))
            {
                throw RequestException.Invalid("STYLES", $"Layer \"{layers[i].Name}\" has no style {RequestException.Quote(style)}.{Spelling.Suggest(style, known)}", "StyleNotDefined");
            }
            result.AddRange(layers[i].Leaves.Select(leaf => AtDimensions(leaf.InStyle(style), leaf.Source!.Dimensions, parameters)));
        }
        return result;
    }

    /// <summary>A layer ignores the dimensions that it does not have.</summary>
    private static ViewLayer AtDimensions(ViewLayer layer, IReadOnlyList<Dimension> dimensions, Parameters parameters)
    {
        if (dimensions.Count == 0) return layer;
        Dictionary<string, double[]> chosen = [];
        List<string> notices = [];
        foreach (var dimension in dimensions)
        {
            string key = (dimension.Name is Dimension.Time or Dimension.Elevation ? dimension.Name : "DIM_" + dimension.Name).ToUpperInvariant();
            try
            {
                (chosen[dimension.Name], string? notice) = dimension.Select(parameters[key]);
                if (notice != null) notices.Add(notice);
            }
            catch (FormatException error)
            {
                throw RequestException.Invalid(key, $"Layer \"{layer.Name}\": {error.Message}", "InvalidDimensionValue");
            }
        }
        return layer with { Dimensions = chosen, Notices = notices };
    }
}
