using MapServer.Host.Requests;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Maps;

/// <summary>Applies a request's <c>TIME</c>, <c>ELEVATION</c> and <c>DIM_*</c> parameters to a layer.</summary>
internal static class DimensionParameters
{
    private const string ErrorCode = "InvalidDimensionValue";
    private const int MaxUnknownDimensions = 16;
    private const int MaxUpstreamValueLength = 2000;

    /// <summary>Chooses the values of a local layer's dimensions. Those that it does not have are ignored.</summary>
    public static ViewLayer Apply(ViewLayer layer, IReadOnlyList<Dimension> dimensions, Parameters parameters)
    {
        if (dimensions.Count == 0)
            return layer;

        Dictionary<string, double[]> chosenValues = [];
        foreach (var dimension in dimensions)
        {
            try
            {
                var (spans, notice) = dimension.SelectSpans(parameters[dimension.Parameter]);
                if (notice != null)
                    layer = layer with { Notices = [.. layer.Notices, notice] };

                // A dimension that is an attribute of features becomes a filter on them.
                if (dimension is AttributeDimension attributeDimension)
                    layer = layer with { Filter = Expression.And(layer.Filter, attributeDimension.FilterFor(spans)) };
                else
                    chosenValues[dimension.Name] = dimension.Within(spans);
            }
            catch (FormatException error)
            {
                string problem = $"Layer \"{layer.Name}\": {error.Message}";
                throw RequestException.Invalid(dimension.Parameter, problem, ErrorCode);
            }
        }
        return layer with { Dimensions = chosenValues };
    }

    /// <summary>
    /// Adds the request's dimension values, unparsed, to the parameters that a layer sends to its upstream.
    /// </summary>
    public static ViewLayer PassOn(ViewLayer layer, UpstreamSource source, Parameters parameters)
    {
        Dictionary<string, string> upstreamParameters = layer.UpstreamParameters is null
            ? []
            : new Dictionary<string, string>(layer.UpstreamParameters);
        foreach (string key in KeysToSendUpstream(source, parameters))
        {
            if (parameters[key] is not { } value)
                continue;
            if (value.Length > MaxUpstreamValueLength)
            {
                throw RequestException.Invalid(
                    key,
                    $"A value is limited to {MaxUpstreamValueLength} characters.",
                    ErrorCode
                );
            }
            upstreamParameters[key] = value;
        }
        return layer with { UpstreamParameters = upstreamParameters };
    }

    /// <summary>
    /// The dimension parameters that an upstream gets. Until its dimensions are known, it gets all that the request
    /// names. An XYZ server gets none.
    /// </summary>
    private static IEnumerable<string> KeysToSendUpstream(UpstreamSource source, Parameters parameters)
    {
        if (source is XyzSource)
            return [];

        bool areDimensionsKnown = source.OfferedLayers.Count > 0;
        if (areDimensionsKnown)
            return source.Dimensions.Select(dimension => dimension.Parameter);

        return parameters.Keys.Select(key => key.ToUpperInvariant()).Where(IsDimensionKey).Take(MaxUnknownDimensions);
    }

    private static bool IsDimensionKey(string key) =>
        key is "TIME" or "ELEVATION" || key.StartsWith("DIM_", StringComparison.Ordinal);
}
