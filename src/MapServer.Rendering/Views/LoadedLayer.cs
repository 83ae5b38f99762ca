using System.Diagnostics;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Views;

/// <summary>One layer of an <see cref="OffscreenView"/>, and how loading it went.</summary>
internal sealed class LoadedLayer(ViewLayer layer)
{
    /// <summary>The layer. Once it is loaded, a live layer here is pinned to one snapshot of its data.</summary>
    public ViewLayer Layer { get; private set; } = layer;

    /// <summary>Why the layer is left out of the map, or null if it is drawn.</summary>
    public LayerException? Failure { get; set; }

    /// <summary>How current the layer's data is. It is null for data that cannot go stale.</summary>
    public Freshness? Freshness { get; private set; }

    /// <summary>Has a layer's painter load it, if it is drawn at the view's scale.</summary>
    public static async Task<Drawing> LoadDrawingAsync(ViewLayer layer, Viewport viewport, RequestScope scope)
    {
        if (!layer.Scales.Contains(viewport.ScaleDenominator))
        {
            layer.Report?.EmptyReason = "The view's scale is outside the layer's range.";
            return new StackedDrawing();
        }

        long start = Stopwatch.GetTimestamp();
        try
        {
            var drawing = await layer.Painter.LoadAsync(layer, viewport, scope with { Report = layer.Report });
            layer.Report?.LoadTime = Stopwatch.GetElapsedTime(start);
            return drawing;
        }
        catch (ViewLimitException limit)
        {
            throw new ViewLimitException($"Layer \"{layer.Name}\": {limit.Message}");
        }
    }

    /// <summary>
    /// Loads the layer. If it fails and may be skipped, the failure is noted and the drawing is empty.
    /// </summary>
    /// <exception cref="LayerException">The source failed, and the layer may not be skipped.</exception>
    public async Task<Drawing> LoadAsync(Viewport viewport, Snapshots snapshots, RequestScope scope)
    {
        try
        {
            bool canGoStale = Layer.Painter.Source.IsVolatile;
            if (canGoStale)
            {
                Freshness = new Freshness();
                scope = scope with { Freshness = Freshness };
            }
            Layer = await snapshots.PinAsync(Layer, viewport, scope);
            return await LoadDrawingAsync(Layer, viewport, scope);
        }
        catch (SourceException cause)
        {
            var failure = new LayerException(Layer.Name, cause);
            if (!Layer.SkipOnError)
                throw failure;
            Failure = failure;
            return new StackedDrawing();
        }
    }
}
