using System.Globalization;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Host.Wms;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Queries;

internal sealed record LayerFeatures(string Layer, IReadOnlyList<FeatureInfo> Features);

/// <summary>A GetFeatureInfo request.</summary>
/// <param name="Map">With all of its layers, since any of them can crowd out a decluttered marker.</param>
/// <param name="Limit">The most features for each layer.</param>
internal sealed record FeatureQuery(IReadOnlyList<ViewLayer> Layers, MapRequest Map, Xy Pixel, int Limit)
{
    private const int MostFeatures = 1000;

    public static FeatureQuery Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var queried = LayerSelection.Find(site, "QUERY_LAYERS", parameters.Required("QUERY_LAYERS"));
        var drawn = LayerSelection.Read(site, parameters, parameters.Either("LAYERS", "QUERY_LAYERS"));
        var viewport = GetMapParser.ParseViewport(site, parameters, version);
        var map = new MapRequest(
            drawn,
            viewport,
            default,
            default,
            ViewParameters.ParseOptions(site, parameters, drawn, GetMapParser.IsTile(parameters, viewport))
        );
        return Of("QUERY_LAYERS", queried, map, default, parameters) with
        {
            Pixel = new(Center("I", "X", viewport.Width), Center("J", "Y", viewport.Height)),
        };

        double Center(string modern, string old, int size)
        {
            string key = version.Is130 ? parameters.Either(modern, old) : parameters.Either(old, modern);
            double index = double.TryParse(
                parameters.Required(key),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double value
            )
                ? Math.Floor(value)
                : -1;
            return index >= 0 && index < size
                ? index + 0.5
                : throw RequestException.Invalid(
                    key,
                    $"The value must be a pixel from 0 to {size - 1}.",
                    "InvalidPoint"
                );
        }
    }

    /// <param name="key">The parameter that named the queried layers.</param>
    public static FeatureQuery Of(string key, Layer[] queried, MapRequest map, Xy pixel, Parameters parameters)
    {
        foreach (var layer in queried)
        {
            if (!layer.Queryable)
                throw RequestException.Invalid(key, $"Layer \"{layer.Name}\" is not queryable.", "LayerNotQueryable");
            if (!layer.Leaves.Any(leaf => map.Layers.Any(shown => shown.Name == leaf.Name)))
            {
                throw RequestException.Invalid(
                    key,
                    $"Layer \"{layer.Name}\" is not among the LAYERS.",
                    "LayerNotDefined"
                );
            }
        }
        var names = queried
            .SelectMany(layer => layer.Leaves)
            .Where(leaf => leaf.Queryable)
            .Select(leaf => leaf.Name)
            .ToHashSet();
        return new(
            [.. map.Layers.Where(layer => names.Contains(layer.Name))],
            map,
            pixel,
            int.TryParse(parameters["FEATURE_COUNT"], out int count) ? Math.Clamp(count, 1, MostFeatures) : 1
        );
    }

    /// <summary>Gives the topmost layer first.</summary>
    public async Task AnswerAsync(Exchange exchange, FeatureInfoFormat format, CancellationToken cancellation)
    {
        List<LayerFeatures> found = [];
        List<LayerException> skipped = [];
        List<string> stale = [];
        var snapshots = new Snapshots();
        LabelLayout? labels = null;
        async ValueTask<HashSet<string>> ShownAsync(string name) =>
            (
                labels ??= await OffscreenView.PlaceLabelsAsync(
                    Map.Viewport,
                    Map.Layers,
                    Map.Options,
                    snapshots,
                    cancellation
                )
            )
                is { } layout
                ?
                [
                    .. layout
                        .Labels.Where(label =>
                            label is { IsObstacle: false, Marker: not null, Fate: Placed }
                            && layout.Layers[label.Owner.Layer].Name == name
                        )
                        .Select(label => label.Owner.Id),
                ]
                : [];
        foreach (var layer in Layers.Reverse().Where(layer => layer.Scales.Contains(Map.Viewport.ScaleDenominator)))
        {
            try
            {
                var freshness = Freshness.Current = new();
                var painter = (await snapshots.PinAsync(layer, Map.Viewport, cancellation)).Painter;
                var features = await painter.QueryAsync(
                    Map.Options.LabelMode == LabelMode.None
                        ? layer
                        : layer with
                        {
                            FindShown = () => ShownAsync(layer.Name),
                        },
                    Map.Viewport,
                    Pixel,
                    Limit,
                    cancellation
                );
                if (features.Count > 0)
                    found.Add(new(layer.Name, features));
                if (freshness.IsStale)
                    stale.Add(layer.Name);
            }
            catch (SourceException cause)
            {
                var failure = new LayerException(layer.Name, cause);
                skipped.Add(layer.SkipOnError ? failure : throw failure);
            }
        }
        exchange.Annotate(Layers, new() { Skipped = skipped, Stale = stale });
        await exchange.WriteAsync($"{format.MediaType}; charset=utf-8", format.Write(found));
    }
}
