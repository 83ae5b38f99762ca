using MapServer.Rendering.Caching;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Views;

/// <summary>A painter with what one request asks of it.</summary>
public sealed record ViewLayer(string Name, Painter Painter)
{
    /// <summary>Whether the map is drawn without this layer when its source fails, instead of failing.</summary>
    public bool SkipOnError { get; init; }

    /// <summary>Leaves out the features that do not pass.</summary>
    public Expression? Filter { get; init; }

    /// <summary>The ids of the features that are drawn again, above everything, in the style's selection rules.</summary>
    public IReadOnlySet<string>? Selection { get; init; }

    public PaintHints Hints { get; init; } = PaintHints.Default;

    /// <summary>What a legend calls the layer.</summary>
    public string? Title { get; init; }

    /// <summary>Whether its image follows from its <see cref="Fingerprint"/> and the view.</summary>
    internal bool IsCacheable => Hints.Cache && Selection is null && !Painter.Source.IsVolatile;

    /// <summary>Outside these the layer is neither drawn nor found.</summary>
    internal ScaleRange Scales { get; init; }

    /// <summary>Whether markers that ask for it are left to label placement.</summary>
    internal bool IsDecluttered { get; init; } = true;

    /// <summary>For a query: the ids of the features whose decluttered markers were placed.</summary>
    internal Func<ValueTask<HashSet<string>>>? FindShown { get; init; }

    internal LayerReport? Report { get; init; }

    /// <summary>The chosen values by dimension, as the source lists them. Times are seconds since 1970.</summary>
    internal IReadOnlyDictionary<string, double[]>? Dimensions { get; init; }

    /// <summary>For another server: the style and the dimensions as the client gave them, under their WMS keys.</summary>
    internal IReadOnlyDictionary<string, string>? Passed { get; init; }

    /// <summary>For the client: the values that are used in place of those that it asked for.</summary>
    internal IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>Of all that decides how the layer is drawn.</summary>
    internal string Fingerprint =>
        Fingerprints.Of([
            Name,
            Painter.Fingerprint,
            Filter?.Text,
            Scales,
            Hints,
            Selection is null ? null : string.Join(',', Selection.Order(StringComparer.Ordinal)),
            .. Passed?.Select(pair => Fingerprints.Of(pair.Key, pair.Value)).Order(StringComparer.Ordinal).ToArray()
                ?? [],
            .. Dimensions
                ?.OrderBy(pair => pair.Key, StringComparer.Ordinal)
                .Select(pair => Fingerprints.Of([pair.Key, .. pair.Value.Cast<object>()]))
                ?? [],
        ]);
}

/// <summary>A layer's source failed while a view was loaded.</summary>
public sealed class LayerException(string layer, Exception cause)
    : Exception($"Layer \"{layer}\" could not be read.", cause)
{
    public string Layer => layer;
}
