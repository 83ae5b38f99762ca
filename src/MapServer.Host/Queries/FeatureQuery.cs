using MapServer.Host.Layers;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;

namespace MapServer.Host.Queries;

/// <summary>A GetFeatureInfo request, by any protocol.</summary>
/// <param name="Layers">The layers to search, bottom first.</param>
/// <param name="Map">The map with all of its layers, since any of them can crowd out a decluttered marker.</param>
/// <param name="Pixel">The centre of the pixel that is asked about.</param>
/// <param name="Limit">The most features to give for each layer.</param>
internal sealed record FeatureQuery(IReadOnlyList<ViewLayer> Layers, MapRequest Map, Xy Pixel, int Limit)
{
    private const int MaxFeatureCount = 1000;

    /// <summary>Checks that the queried layers can be queried and are on the map, and reads FEATURE_COUNT.</summary>
    /// <param name="key">The parameter that named the queried layers.</param>
    public static FeatureQuery Of(string key, Layer[] queried, MapRequest map, Xy pixel, Parameters parameters)
    {
        foreach (var layer in queried)
            CheckLayer(key, layer, map);

        var queryableLeaves = queried.SelectMany(layer => layer.Leaves).Where(leaf => leaf.Queryable);
        var names = queryableLeaves.Select(leaf => leaf.Name).ToHashSet();
        var layers = map.Layers.Where(layer => names.Contains(layer.Name)).ToList();

        bool hasCount = int.TryParse(parameters["FEATURE_COUNT"], out int count);
        int limit = hasCount ? Math.Clamp(count, 1, MaxFeatureCount) : 1;
        return new FeatureQuery(layers, map, pixel, limit);
    }

    /// <summary>Searches the layers that show at the map's scale, topmost first, and sends what was found.</summary>
    public async Task AnswerAsync(Exchange exchange, FeatureInfoFormat format, RequestScope scope)
    {
        List<LayerFeatures> found = [];
        List<LayerException> skipped = [];
        List<string> staleLayers = [];
        var snapshots = new Snapshots();
        var shownMarkers = new ShownMarkers(Map, snapshots, scope);
        foreach (var layer in Layers.Reverse())
        {
            if (!layer.Scales.Contains(Map.Viewport.ScaleDenominator))
                continue;

            try
            {
                var freshness = new Freshness();
                var features = await SearchAsync(layer, snapshots, shownMarkers, scope with { Freshness = freshness });
                if (features.Count > 0)
                    found.Add(new LayerFeatures(layer.Name, features));
                if (freshness.IsStale)
                    staleLayers.Add(layer.Name);
            }
            catch (SourceException cause)
            {
                var failure = new LayerException(layer.Name, cause);
                if (!layer.SkipOnError)
                    throw failure;
                skipped.Add(failure);
            }
        }

        exchange.Annotate(Layers, new MapOutcome { Skipped = skipped, Stale = staleLayers });
        await exchange.WriteAsync($"{format.MediaType}; charset=utf-8", format.Write(found));
    }

    private static void CheckLayer(string key, Layer layer, MapRequest map)
    {
        if (!layer.Queryable)
            throw RequestException.Invalid(key, $"Layer \"{layer.Name}\" is not queryable.", "LayerNotQueryable");

        bool isOnMap = layer.Leaves.Any(leaf => map.Layers.Any(drawn => drawn.Name == leaf.Name));
        if (!isOnMap)
            throw RequestException.Invalid(key, $"Layer \"{layer.Name}\" is not among the LAYERS.", "LayerNotDefined");
    }

    private async ValueTask<IReadOnlyList<FeatureInfo>> SearchAsync(
        ViewLayer layer,
        Snapshots snapshots,
        ShownMarkers shownMarkers,
        RequestScope scope
    )
    {
        var snapshot = await snapshots.PinAsync(layer, Map.Viewport, scope);

        // When labels are placed, markers can be crowded out, and the search must find only those that are shown.
        var searched = layer;
        if (Map.Options.LabelMode != LabelMode.None)
            searched = layer with { FindShown = () => shownMarkers.FindAsync(layer.Name) };

        return await snapshot.Painter.QueryAsync(searched, Map.Viewport, Pixel, Limit, scope);
    }
}
