using MapServer.Host.Requests;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Overlays;
using MapServer.Rendering.Views;

namespace MapServer.Host.Queries;

/// <summary>
/// Finds which decluttered markers a map shows, so that a query finds no marker that was crowded out. The map's labels
/// are placed only when a layer first asks.
/// </summary>
internal sealed class ShownMarkers(MapRequest map, Snapshots snapshots, RequestScope scope)
{
    private LabelLayout? _layout;

    /// <summary>Gives the ids of the layer's features whose markers were placed.</summary>
    public async ValueTask<HashSet<string>> FindAsync(string layerName)
    {
        _layout ??= await OffscreenView.PlaceLabelsAsync(map.Viewport, map.Layers, map.Options, snapshots, scope);
        if (_layout is null)
            return [];

        HashSet<string> ids = [];
        foreach (var label in _layout.Labels)
        {
            bool isShownMarker = !label.IsObstacle && label.Marker is not null && label.Fate is Placed;
            if (isShownMarker && _layout.Layers[label.Owner.Layer].Name == layerName)
                ids.Add(label.Owner.Id);
        }

        return ids;
    }
}
