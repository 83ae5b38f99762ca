using MapServer.Rendering.Features;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Views;

/// <summary>Gives all layers and labels of one request the same state of each live source. Thread-safe.</summary>
internal sealed class Snapshots
{
    private readonly Dictionary<LiveSource, Task<Snapshot>> _taken = [];

    /// <summary>The layer with a painter whose data no longer changes.</summary>
    /// <exception cref="SourceException">A live source has never been read.</exception>
    public async ValueTask<ViewLayer> PinAsync(ViewLayer layer, Viewport view, CancellationToken cancellation)
    {
        if (
            layer.Painter is not LivePainter { Source: LiveSource source } painter
            || !layer.Scales.Contains(view.ScaleDenominator)
        )
        {
            return layer;
        }

        Task<Snapshot>? taking;
        lock (_taken)
        {
            if (!_taken.TryGetValue(source, out taking))
                _taken[source] = taking = source.TakeAsync(cancellation);
        }
        var snapshot = await taking;
        if (snapshot.IsStale)
            Freshness.Current?.IsStale = true;
        return layer with { Painter = painter.On(snapshot.Features) };
    }
}
