using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Painters;

namespace MapServer.Rendering.Views;

/// <summary>Gives all layers and labels of one request the same state of each live source. Thread-safe.</summary>
internal sealed class Snapshots
{
    private readonly Dictionary<LiveSource, Task<Snapshot>> _taken = [];

    /// <summary>
    /// Gives a live layer a painter whose data no longer changes. Any other layer is returned as it is.
    /// </summary>
    /// <exception cref="SourceException">A live source has never been read.</exception>
    public async ValueTask<ViewLayer> PinAsync(ViewLayer layer, Viewport view, RequestScope scope)
    {
        if (layer.Painter is not LivePainter painter || !layer.Scales.Contains(view.ScaleDenominator))
            return layer;

        var snapshot = await TakeOnceAsync((LiveSource)painter.Source, scope);
        if (snapshot.IsStale)
            scope.Freshness?.IsStale = true;
        return layer with { Painter = painter.On(snapshot.Features) };
    }

    private Task<Snapshot> TakeOnceAsync(LiveSource source, RequestScope scope)
    {
        lock (_taken)
        {
            if (!_taken.TryGetValue(source, out var taking))
            {
                taking = source.TakeAsync(scope);
                _taken[source] = taking;
            }
            return taking;
        }
    }
}
