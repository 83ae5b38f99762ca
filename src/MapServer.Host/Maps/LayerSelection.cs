using MapServer.Host.Layers;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Maps;

/// <summary>
/// Resolves what every protocol says about layers: their names, styles, filters, dimensions and selected features.
/// </summary>
internal static class LayerSelection
{
    /// <summary>Finds the layers and groups that a comma-separated list names.</summary>
    public static Layer[] Find(Site site, string parameter, string list)
    {
        int maxLayers = site.Limits.MaxLayers;

        // One part more than the limit is enough to tell that there are too many.
        string[] names = list.Split(',', maxLayers + 1, StringSplitOptions.TrimEntries);
        if (names.Length > maxLayers)
            throw RequestException.Invalid(parameter, $"At most {maxLayers} layers can be asked for at once.");

        return Array.ConvertAll(names, name => FindOne(site, parameter, name));
    }

    /// <summary>Reads the layers that a parameter lists, or else those of the request's SLD, ready to draw.</summary>
    public static List<ViewLayer> Read(Site site, Parameters parameters, string key = "LAYERS")
    {
        var sld = RequestSld.Read(site, parameters);
        if (parameters[key] is null && sld != null)
            return InStyles(sld.Layers, parameters, sld);

        var layers = Find(site, key, parameters.Required(key));
        return InStyles(layers, parameters, sld);
    }

    /// <summary>
    /// Replaces each group with its members, and gives each layer the style, filter, selection and dimension values
    /// that the request asks for. Styles that are left empty or left off the end are the defaults.
    /// </summary>
    public static List<ViewLayer> InStyles(Layer[] layers, Parameters parameters, RequestSld? sld = null)
    {
        string[] styles = ReadStyleNames(parameters, layers.Length);
        var filters = FilterParameter.Read(parameters, layers);
        var selectedIds = SelectionParameter.Read(parameters, layers);

        List<ViewLayer> viewLayers = [];
        for (int i = 0; i < layers.Length; i++)
        {
            var requested = layers[i];
            string style = i < styles.Length ? styles[i] : "";
            var filter = filters?[i];

            bool isStyleFromSld = sld != null && sld.Defines(requested, style);
            if (!isStyleFromSld)
                CheckStyle("STYLES", requested, style);

            foreach (var leaf in requested.Leaves)
            {
                var layer = sld?.Apply(requested, leaf, style) ?? leaf.InStyle(style);
                if (filter != null && leaf.Source is FeatureSource)
                    layer = FilterParameter.Apply(FilterParameter.Key, layer, leaf, filter);

                if (leaf.Source is UpstreamSource upstream)
                {
                    layer = DimensionParameters.PassOn(layer, upstream, parameters);
                }
                else
                {
                    layer = layer with { Selection = selectedIds?.GetValueOrDefault(leaf.Name!) };
                    layer = DimensionParameters.Apply(layer, leaf.Dimensions, parameters);
                }

                viewLayers.Add(layer);
            }
        }

        sld?.RefuseIfUnused();
        return viewLayers;
    }

    /// <summary>Refuses the parameters that <see cref="InStyles"/> would refuse.</summary>
    public static void Validate(Layer[] layers, Parameters parameters, RequestSld? sld) =>
        InStyles(layers, parameters, sld);

    /// <exception cref="RequestException">The layer has no such style.</exception>
    public static void CheckStyle(string parameter, Layer layer, string style)
    {
        var known = layer.StyleNames;
        if (style is "" or Layer.DefaultStyle || known.Contains(style))
            return;

        throw RequestException.Invalid(
            parameter,
            $"Layer \"{layer.Name}\" has no style {RequestException.Quote(style)}.{Spelling.Suggest(style, known)}",
            "StyleNotDefined"
        );
    }

    private static Layer FindOne(Site site, string parameter, string name)
    {
        if (site.Layers.TryGetValue(name, out var layer))
            return layer;

        throw RequestException.Invalid(
            parameter,
            $"There is no layer {RequestException.Quote(name)}.{Spelling.Suggest(name, site.Layers.Keys)}",
            "LayerNotDefined"
        );
    }

    private static string[] ReadStyleNames(Parameters parameters, int layerCount)
    {
        string list = (parameters["STYLES"] ?? "").TrimEnd(',', ' ');
        string[] styles = list.Split(',', layerCount + 1, StringSplitOptions.TrimEntries);
        if (styles.Length > layerCount)
            throw RequestException.Invalid("STYLES", "There are more styles than layers.", "StyleNotDefined");
        return styles;
    }
}
