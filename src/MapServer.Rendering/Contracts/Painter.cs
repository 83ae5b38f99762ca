using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Views;

/// <summary>Draws one source in one style. Immutable, and shared by all requests.</summary>
public abstract partial class Painter
{
    private protected Painter(DataSource source, RenderContext context)
    {
        Source = source;
        Context = context;
    }

    internal DataSource Source { get; }

    internal RenderContext Context { get; }

    /// <summary>A text that changes with the data, the style and its files, and is the same in every process.</summary>
    internal abstract string Fingerprint { get; }

    /// <summary>How far beyond the data the style can draw, in pixels at scale 1.</summary>
    internal virtual double Reach => 0;

    /// <summary>Fetches everything that the view needs, so that painting does no I/O.</summary>
    internal abstract ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, RequestScope scope);

    /// <summary>
    /// Finds an image file in the source that shows exactly what drawing this layer alone would, so that it can be sent
    /// as it is. It gives null if there is none.
    /// </summary>
    internal virtual ValueTask<byte[]?> FindStoredAsync(
        ViewLayer layer,
        Viewport viewport,
        ImageFormat format,
        Color background,
        RequestScope scope
    ) => ValueTask.FromResult<byte[]?>(null);

    /// <summary>Finds what is drawn at a pixel position, topmost first.</summary>
    internal abstract ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        RequestScope scope
    );

    /// <summary>Gives the rows of a legend for the layer's symbols. Plain imagery has none.</summary>
    /// <param name="scale">If given, what is not drawn at this scale is left out.</param>
    internal abstract ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        RequestScope scope
    );
}
