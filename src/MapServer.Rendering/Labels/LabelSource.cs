using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>A layer's label rules at one scale, with the means to load its features. Thread-safe.</summary>
/// <param name="Fingerprint">Of all that decides the labels; null for data that can change at any time.</param>
/// <param name="Load">Gives the features in a box of the map.</param>
internal sealed record LabelSource(
    string? Fingerprint,
    Func<LabelRule[]> MakeRules,
    Func<Box, CancellationToken, ValueTask<ViewFeatures>> Load
)
{
    public async ValueTask CollectAsync(
        LabelRegion region,
        int layer,
        string layerName,
        List<Label> labels,
        CancellationToken cancellation
    )
    {
        var rules = MakeRules();
        var searched = region.Searched(
            rules.Max(rule =>
                rule.Rule.Rule.Marker is { Obstacle: true } or { Declutter: true } ? rule.Marker?.Reach ?? 0 : 0
            )
        );
        new LabelCollector(region, layer, layerName, labels).Collect(
            await Load(searched, cancellation),
            rules,
            searched,
            cancellation
        );
    }
}
