using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

internal sealed record LayerFeatures(string Layer, IReadOnlyList<FeatureInfo> Features);

/// <summary>A GetFeatureInfo request.</summary>
/// <param name="Limit">The most features for each layer.</param>
/// <param name="Drawn">All layers of the map, since any of them can crowd out a decluttered marker.</param>
internal sealed record FeatureQuery(IReadOnlyList<ViewLayer> Layers, IReadOnlyList<ViewLayer> Drawn, Viewport Viewport, ViewOptions Options, Xy Pixel, int Limit)
{
    private const int MostFeatures = 1000;

    public static FeatureQuery Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var queried = LayerSelection.Find(site, "QUERY_LAYERS", parameters.Required("QUERY_LAYERS"));
        var drawn = LayerSelection.Read(site, parameters, parameters.Either("LAYERS", "QUERY_LAYERS"));
        foreach (var layer in queried)
        {
            if (!layer.Queryable) throw RequestException.Invalid("QUERY_LAYERS", $"Layer \"{layer.Name}\" is not queryable.", "LayerNotQueryable");
            if (!layer.Leaves.Any(leaf => drawn.Exists(shown => shown.Name == leaf.Name)))
            {
                throw RequestException.Invalid("QUERY_LAYERS", $"Layer \"{layer.Name}\" is not among the LAYERS.", "LayerNotDefined");
            }
        }

        var viewport = GetMapParser.ParseViewport(site, parameters, version);
        var names = queried.SelectMany(layer => layer.Leaves).Where(leaf => leaf.Queryable).Select(leaf => leaf.Name).ToHashSet();
        int limit = int.TryParse(parameters["FEATURE_COUNT"], out int count) ? Math.Clamp(count, 1, MostFeatures) : 1;
        var options = GetMapParser.ParseOptions(site, parameters, GetMapParser.IsTile(parameters, viewport));
        return new([.. drawn.Where(layer => names.Contains(layer.Name))], drawn, viewport, options, new(Center("I", "X", viewport.Width), Center("J", "Y", viewport.Height)), limit);

        double Center(string modern, string old, int size)
        {
            string key = version.Is130 ? parameters.Either(modern, old) : parameters.Either(old, modern);
            double index = double.TryParse(parameters.Required(key), System.Globalization.NumberStyles.Float, System.Globalization.CultureInfo.InvariantCulture, out double value) ? Math.Floor(value) : -1;
            return index >= 0 && index < size ? index + 0.5 : throw RequestException.Invalid(key, $"The value must be a pixel from 0 to {size - 1}.", "InvalidPoint");
        }
    }

    /// <summary>Gives the topmost layer first.</summary>
    public async Task<(List<LayerFeatures> Found, List<LayerException> Skipped)> RunAsync(CancellationToken cancellation)
    {
        List<LayerFeatures> found = [];
        List<LayerException> skipped = [];
        LabelLayout? labels = null;
        async ValueTask<HashSet<string>> ShownAsync(string name) => (labels ??= await LabelLayout.PlaceAsync(Viewport, Drawn, Options, cancellation)) is { } layout
            ? [.. layout.Labels.Where(label => label is { IsObstacle: false, Marker: not null, Fate: Placed } && layout.Layers[label.Owner.Layer].Name == name).Select(label => label.Owner.Id)]
            : [];
        foreach (var layer in Layers.Reverse().Where(layer => layer.Scales.Contains(Viewport.ScaleDenominator)))
        {
            try
            {
                var features = await layer.Painter.QueryAsync(Options.LabelMode == LabelMode.None ? layer : layer with { FindShown = () => ShownAsync(layer.Name) }, Viewport, Pixel, Limit, cancellation);
                if (features.Count > 0) found.Add(new(layer.Name, features));
            }
            catch (SourceException cause)
            {
                var failure = new LayerException(layer.Name, cause);
                skipped.Add(layer.SkipOnError ? failure : throw failure);
            }
        }
        return (found, skipped);
    }
}
