using MapServer.Host.Layers;
using MapServer.Host.Requests;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Reads a request's filters, and applies them to layers.</summary>
internal static class FilterParameter
{
    public const string Key = "CQL_FILTER";

    private const string RasterProblem = "A raster cannot be filtered.";

    /// <summary>
    /// Gives one filter for each layer, or null if the request has none. A single filter is for all layers. Rasters
    /// ignore their filter, but a request whose filters would reach only rasters is refused.
    /// </summary>
    public static List<Expression?>? Read(Parameters parameters, Layer[] layers)
    {
        if (parameters[Key] is not { } text)
            return null;

        try
        {
            var filters = new CqlParser(text).ParseList();
            bool hasTrailingSeparator = filters.Count > layers.Length && filters[^1] is null;
            if (hasTrailingSeparator)
                filters.RemoveAt(filters.Count - 1);

            if (filters.Count == 1)
                filters = Enumerable.Repeat(filters[0], layers.Length).ToList();
            if (filters.Count != layers.Length)
                throw new FormatException($"There are {filters.Count} filters for {layers.Length} layer(s).");

            bool needsFeatures = filters.Exists(filter => filter is { IsConstant: false });
            if (needsFeatures && !AnyAppliesToFeatures(filters, layers))
                throw new FormatException(RasterProblem);
            return filters;
        }
        catch (FormatException error)
        {
            throw RequestException.Invalid(Key, error.Message);
        }
    }

    /// <summary>
    /// Adds a filter to a layer. It is checked now, so that a fault is reported as a bad request, and not as a failed
    /// layer.
    /// </summary>
    /// <param name="parameter">The parameter that the filter came from.</param>
    public static ViewLayer Apply(string parameter, ViewLayer layer, Layer leaf, Expression filter)
    {
        try
        {
            if (leaf.Source is not FeatureSource features)
                throw new StyleException(RasterProblem);

            Compiler.Bind(filter, features);
            return layer with { Filter = Expression.And(layer.Filter, filter) };
        }
        catch (Exception error) when (error is StyleException or FormatException)
        {
            throw RequestException.Invalid(parameter, $"Layer \"{leaf.Name}\": {error.Message}");
        }
    }

    private static bool AnyAppliesToFeatures(List<Expression?> filters, Layer[] layers)
    {
        for (int i = 0; i < layers.Length; i++)
        {
            if (filters[i] != null && layers[i].Leaves.Any(leaf => leaf.Source is FeatureSource))
                return true;
        }
        return false;
    }
}
