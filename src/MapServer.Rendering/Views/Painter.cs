using MapServer.Rendering.Encoders;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Views;

/// <summary>Draws one source in one style. Immutable, and shared by all requests.</summary>
public abstract class Painter
{
    private protected Painter(DataSource source, RenderContext context) => (Source, Context) = (source, context);

    internal DataSource Source { get; }

    internal RenderContext Context { get; }

    /// <summary>Changes with the data, the style and its files, and is the same in every process.</summary>
    internal abstract string Fingerprint { get; }

    /// <summary>How far beyond the data the style can draw, in pixels at scale 1.</summary>
    internal virtual double Reach => 0;

    /// <summary>The painter that suits a source.</summary>
    /// <param name="folder">Where the style's relative paths start.</param>
    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public static Painter For(DataSource source, Style style, RenderContext context, string folder = ".") =>
        source is LiveSource live ? new LivePainter(live, style, context, folder)
        : source is FeatureSource features ? new VectorPainter(features, style, context, folder)
        : new RasterPainter((RasterSource)source, style, context);

    /// <summary>Fetches everything that the view needs, so that painting does no I/O.</summary>
    internal abstract ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, CancellationToken cancellation);

    /// <summary>The layer's labels, obstacles and decluttered markers; null if it has none at the view's scale.</summary>
    internal virtual LabelSource? LabelsFor(ViewLayer layer, Viewport viewport) => null;

    /// <summary>A stored image that is exactly what drawing this layer alone and encoding it would show.</summary>
    internal virtual ValueTask<byte[]?> FindStoredAsync(
        ViewLayer layer,
        Viewport viewport,
        ImageFormat format,
        Color background,
        CancellationToken cancellation
    ) => default;

    /// <summary>Finds what is drawn at a pixel position, topmost first.</summary>
    internal abstract ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    );

    /// <summary>Explains the symbols. Imagery has none.</summary>
    /// <param name="scale">Leaves out what is not drawn at this scale.</param>
    internal abstract ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        CancellationToken cancellation
    );
}

/// <summary>One layer loaded for one view. It pins what it has loaded until it is disposed.</summary>
internal abstract class Drawing : IDisposable
{
    /// <summary>Paints over what the strip holds. Synchronous, without I/O, and for several strips at once.</summary>
    public abstract void Paint(Strip strip, CancellationToken cancellation);

    /// <summary>Paints the selected features, after all layers.</summary>
    public virtual void PaintSelection(Strip strip, CancellationToken cancellation) { }

    public virtual void Dispose() { }
}

/// <summary>A feature or a raster cell that a query found.</summary>
internal sealed record FeatureInfo(string? Id, IReadOnlyList<KeyValuePair<string, object?>> Properties)
{
    /// <summary>In WGS 84 degrees.</summary>
    public NetTopologySuite.Geometries.Geometry? Geometry { get; init; }
}
