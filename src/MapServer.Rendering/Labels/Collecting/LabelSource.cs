using MapServer.Rendering.Loading;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>A layer's label rules at one scale, with the means to load its features. Thread-safe.</summary>
/// <param name="Fingerprint">Covers all that decides the labels. Null for data that can change at any time.</param>
/// <param name="Paddings">Each rule's own padding, or null where it has none.</param>
/// <param name="MakeRules">Makes new rules for each caller, as rules are not thread-safe.</param>
/// <param name="Load">Gives the features in a box of the map.</param>
internal sealed record LabelSource(
    string? Fingerprint,
    double?[] Paddings,
    Func<LabelRule[]> MakeRules,
    Func<Box, RequestScope, ValueTask<ViewFeatures>> Load
)
{
    /// <summary>Loads the features of a region, and adds their labels to a list.</summary>
    public async ValueTask CollectAsync(
        LabelRegion region,
        int layer,
        string layerName,
        List<Label> labels,
        RequestScope scope
    )
    {
        var rules = MakeRules();
        var searched = region.SearchedBox(rules.Max(rule => rule.CompetingMarkerReach));
        var collector = new LabelCollector(region, layer, layerName, labels);
        var features = await Load(searched, scope);
        collector.Collect(features, rules, searched, scope.Cancellation);
    }
}
