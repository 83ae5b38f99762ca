using MapServer.Rendering.Legends;

namespace MapServer.Rendering.Views;

/// <summary>Draws one source in one style. Immutable, and shared by all requests.</summary>
public abstract class Painter
{
    private protected Painter()
    {
    }

    /// <summary>Fetches everything that the view needs, so that painting does no I/O.</summary>
    internal abstract ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, CancellationToken cancellation);

    /// <summary>Finds what is drawn at a pixel position, topmost first.</summary>
    internal abstract ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(ViewLayer layer, Viewport viewport, Xy pixel, int limit, CancellationToken cancellation);

    /// <summary>Explains the symbols. Imagery has none.</summary>
    internal abstract ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(CancellationToken cancellation);
}

/// <summary>One layer loaded for one view. It pins what it has loaded until it is disposed.</summary>
internal abstract class Drawing : IDisposable
{
    /// <summary>Paints over what the surface holds. Synchronous, without I/O.</summary>
    public abstract void Paint(Surface surface, CancellationToken cancellation);

    public virtual void Dispose()
    {
    }
}

/// <summary>A feature or a raster cell that a query found.</summary>
internal sealed record FeatureInfo(string? Id, IReadOnlyList<KeyValuePair<string, object?>> Properties);
