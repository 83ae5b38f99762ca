using MapServer.Host.Layers;
using MapServer.Host.Sites;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Maps;

/// <summary>Resolves what every protocol says about layers: their names, styles, filters, dimensions and selected features.</summary>
internal static class LayerSelection
{
    private const int MostSelected = 10_000;

    public static Layer[] Find(Site site, string parameter, string list)
    {
        string[] names = list.Split(',', site.Limits.MaxLayers + 1, StringSplitOptions.TrimEntries);
        if (names.Length > site.Limits.MaxLayers)
        {
            throw RequestException.Invalid(
                parameter,
                $"At most {site.Limits.MaxLayers} layers can be asked for at once."
            );
        }

        return
        [
            .. names.Select(name =>
                site.Layers.GetValueOrDefault(name)
                ?? throw RequestException.Invalid(
                    parameter,
                    $"There is no layer {RequestException.Quote(name)}.{Spelling.Suggest(name, site.Layers.Keys)}",
                    "LayerNotDefined"
                )
            ),
        ];
    }

    /// <summary>The layers that a parameter lists, or else those of the request's SLD.</summary>
    public static List<ViewLayer> Read(Site site, Parameters parameters, string key = "LAYERS")
    {
        var sld = RequestSld.Read(site, parameters);
        return InStyles(
            parameters[key] is null && sld != null ? sld.Layers : Find(site, key, parameters.Required(key)),
            parameters,
            sld
        );
    }

    /// <summary>Styles that are left empty or left off the end are the defaults.</summary>
    public static List<ViewLayer> InStyles(Layer[] layers, Parameters parameters, RequestSld? sld = null)
    {
        string[] styles = (parameters["STYLES"] ?? "")
            .TrimEnd(',', ' ')
            .Split(',', layers.Length + 1, StringSplitOptions.TrimEntries);
        if (styles.Length > layers.Length)
            throw RequestException.Invalid("STYLES", "There are more styles than layers.", "StyleNotDefined");
        var (filters, selection) = (ReadFilters(parameters, layers), ReadSelection(parameters, layers));
        var result = new List<ViewLayer>();
        for (int i = 0; i < layers.Length; i++)
        {
            string style = i < styles.Length ? styles[i] : "";
            if (sld?.Defines(layers[i], style) != true)
                CheckStyle("STYLES", layers[i], style);
            foreach (var leaf in layers[i].Leaves)
            {
                var layer = sld?.Apply(layers[i], leaf, style) ?? leaf.InStyle(style);
                if (filters?[i] is { } filter && leaf.Source is FeatureSource)
                    layer = Filtered("CQL_FILTER", layer, leaf, filter);
                result.Add(
                    leaf.Source is UpstreamSource upstream
                        ? Passing(layer, upstream, parameters)
                        : AtDimensions(
                            layer with
                            {
                                Selection = selection?.GetValueOrDefault(leaf.Name!),
                            },
                            leaf.Dimensions,
                            parameters
                        )
                );
            }
        }
        sld?.RequireUse();
        return result;
    }

    public static void CheckStyle(string parameter, Layer layer, string style)
    {
        var known = layer.StyleNames;
        if (style is not ("" or Layer.DefaultStyle) && !known.Contains(style))
        {
            throw RequestException.Invalid(
                parameter,
                $"Layer \"{layer.Name}\" has no style {RequestException.Quote(style)}.{Spelling.Suggest(style, known)}",
                "StyleNotDefined"
            );
        }
    }

    /// <summary>Checks the filter now, so that its faults are the client's.</summary>
    public static ViewLayer Filtered(string parameter, ViewLayer layer, Layer leaf, Expression filter)
    {
        try
        {
            Compiler.Bind(
                filter,
                leaf.Source as FeatureSource ?? throw new StyleException("A raster cannot be filtered.")
            );
            return layer with { Filter = Expression.And(layer.Filter, filter) };
        }
        catch (Exception error) when (error is StyleException or FormatException)
        {
            throw RequestException.Invalid(parameter, $"Layer \"{leaf.Name}\": {error.Message}");
        }
    }

    /// <summary>One filter for each layer, or one for all. Rasters are drawn whole, but a filter must have some features to apply to.</summary>
    private static List<Expression?>? ReadFilters(Parameters parameters, Layer[] layers)
    {
        if (parameters["CQL_FILTER"] is not { } text)
            return null;
        try
        {
            var filters = new CqlParser(text).ParseList();
            if (filters.Count > layers.Length && filters[^1] is null)
                filters.RemoveAt(filters.Count - 1);
            if (filters is [var only])
                filters = [.. layers.Select(_ => only)];
            if (filters.Count != layers.Length)
                throw new FormatException($"There are {filters.Count} filters for {layers.Length} layer(s).");
            bool idle =
                filters.Exists(filter => filter is { IsConstant: false })
                && !layers
                    .Where((_, i) => filters[i] != null)
                    .SelectMany(layer => layer.Leaves)
                    .Any(leaf => leaf.Source is FeatureSource);
            return idle ? throw new FormatException("A raster cannot be filtered.") : filters;
        }
        catch (FormatException error)
        {
            throw RequestException.Invalid("CQL_FILTER", error.Message);
        }
    }

    private static Dictionary<string, HashSet<string>>? ReadSelection(Parameters parameters, Layer[] layers)
    {
        if (parameters["SELECTION"] is not { } text)
            return null;
        if (text.AsSpan().Count(',') + text.AsSpan().Count(';') >= MostSelected)
            throw RequestException.Invalid("SELECTION", $"At most {MostSelected:N0} features can be selected.");
        string[] names =
        [
            .. layers
                .SelectMany(layer => layer.Leaves)
                .Where(leaf => leaf.Source is FeatureSource)
                .Select(leaf => leaf.Name!)
                .Distinct()
                .OrderByDescending(name => name.Length),
        ];
        Dictionary<string, HashSet<string>> selection = [];
        foreach (string part in text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            // Names and ids may both hold colons.
            string name = Array.Find(names, known => part.StartsWith(known + ':', StringComparison.Ordinal))
                ?? throw RequestException.Invalid(
                    "SELECTION",
                    $"{RequestException.Quote(part)} is not layer:id,id for a vector layer of this map."
                );
            selection.TryAdd(name, []);
            selection[name].UnionWith(part[(name.Length + 1)..].Split(',', StringSplitOptions.TrimEntries));
        }
        return selection;
    }

    /// <summary>Another server reads its dimensions itself. Until it is known which it has, it gets them all.</summary>
    private static ViewLayer Passing(ViewLayer layer, UpstreamSource source, Parameters parameters)
    {
        const int MostPassed = 16,
            LongestValue = 2000;
        var passed = new Dictionary<string, string>(layer.Passed ?? new Dictionary<string, string>());
        var keys =
            source is XyzSource ? []
            : source.Offered.Count > 0 ? source.Dimensions.Select(dimension => dimension.Parameter)
            : parameters
                .Keys.Select(key => key.ToUpperInvariant())
                .Where(key => key is "TIME" or "ELEVATION" || key.StartsWith("DIM_", StringComparison.Ordinal))
                .Take(MostPassed);
        foreach (string key in keys.Where(key => parameters[key] != null))
        {
            passed[key] =
                parameters[key]!.Length <= LongestValue
                    ? parameters[key]!
                    : throw RequestException.Invalid(
                        key,
                        $"A value is limited to {LongestValue} characters.",
                        "InvalidDimensionValue"
                    );
        }
        return layer with { Passed = passed };
    }

    /// <summary>A layer ignores the dimensions that it does not have.</summary>
    private static ViewLayer AtDimensions(ViewLayer layer, IReadOnlyList<Dimension> dimensions, Parameters parameters)
    {
        if (dimensions.Count == 0)
            return layer;
        Dictionary<string, double[]> chosen = [];
        foreach (var dimension in dimensions)
        {
            try
            {
                var (spans, notice) = dimension.SelectSpans(parameters[dimension.Parameter]);
                if (notice != null)
                    layer = layer with { Notices = [.. layer.Notices, notice] };
                if (dimension.Attribute is null)
                    chosen[dimension.Name] = dimension.Within(spans);
                else
                    layer = layer with { Filter = Expression.And(layer.Filter, dimension.FilterFor(spans)) };
            }
            catch (FormatException error)
            {
                throw RequestException.Invalid(
                    dimension.Parameter,
                    $"Layer \"{layer.Name}\": {error.Message}",
                    "InvalidDimensionValue"
                );
            }
        }
        return layer with { Dimensions = chosen };
    }
}
