using MapServer.Rendering.Caching;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Views;

/// <summary>A painter with what one request asks of it.</summary>
public sealed record ViewLayer(string Name, Painter Painter)
{
    /// <summary>Whether the map is drawn without this layer when its source fails, instead of failing.</summary>
    public bool SkipOnError { get; init; }

    /// <summary>If given, only the features that pass this filter are drawn.</summary>
    public Expression? Filter { get; init; }

    /// <summary>The ids of the features that are drawn again, above all else, by the style's selection rules.</summary>
    public IReadOnlySet<string>? Selection { get; init; }

    public PaintHints Hints { get; init; } = PaintHints.Default;

    /// <summary>What a legend calls the layer.</summary>
    public string? Title { get; init; }

    /// <summary>Whether the layer's image may be cached under its <see cref="Fingerprint"/> and the view.</summary>
    internal bool IsCacheable => Hints.Cache && Selection is null && !Painter.Source.IsVolatile;

    /// <summary>The scales at which the layer is drawn and answers queries.</summary>
    internal ScaleRange Scales { get; init; }

    /// <summary>
    /// Whether markers with <c>declutter</c> are placed like labels. If not, they are all drawn with the layer.
    /// </summary>
    internal bool IsDecluttered { get; init; } = true;

    /// <summary>For a query: gives the ids of the features whose decluttered markers found a place.</summary>
    internal Func<ValueTask<HashSet<string>>>? FindShown { get; init; }

    /// <summary>If given, it is filled in with what loading the layer took.</summary>
    internal LayerReport? Report { get; init; }

    /// <summary>The chosen values by dimension, as the source lists them. Times are seconds since 1970.</summary>
    internal IReadOnlyDictionary<string, double[]>? Dimensions { get; init; }

    /// <summary>
    /// The WMS parameters that are sent to the upstream server of a remote layer: STYLES and the dimensions, with the
    /// values as the client gave them.
    /// </summary>
    internal IReadOnlyDictionary<string, string>? UpstreamParameters { get; init; }

    /// <summary>Warnings that a dimension's default or nearest value is used, to be sent to the client.</summary>
    internal IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>A fingerprint of all that decides how the layer is drawn.</summary>
    internal string Fingerprint
    {
        get
        {
            string? selection = Selection is null ? null : string.Join(',', Selection.Order(StringComparer.Ordinal));
            List<object?> parts = [Name, Painter.Fingerprint, Filter?.Text, Scales, Hints, selection];
            if (UpstreamParameters != null)
            {
                var upstreamParameters = UpstreamParameters.Select(pair => Fingerprints.Of(pair.Key, pair.Value));
                parts.AddRange(upstreamParameters.Order(StringComparer.Ordinal));
            }
            if (Dimensions != null)
            {
                foreach (var (name, values) in Dimensions.OrderBy(pair => pair.Key, StringComparer.Ordinal))
                    parts.Add(Fingerprints.Of([name, .. values.Cast<object>()]));
            }
            return Fingerprints.Of(parts);
        }
    }
}
