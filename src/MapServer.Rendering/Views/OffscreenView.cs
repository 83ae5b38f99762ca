namespace MapServer.Rendering.Views;

/// <summary>A map whose data is in memory. Loading is asynchronous; painting is synchronous and returns a finished image.</summary>
public sealed class OffscreenView : IDisposable
{
    private readonly Viewport _viewport;
    private readonly StackedDrawing _drawings = new();
    private readonly List<LayerException> _skipped = [];

    private OffscreenView(Viewport viewport) => _viewport = viewport;

    /// <summary>The layers that were left out because their source failed.</summary>
    public IReadOnlyList<LayerException> Skipped => _skipped;

    /// <summary>Loads all layers at once. They are given bottom first.</summary>
    /// <exception cref="LayerException">The source of a layer that may not be skipped failed.</exception>
    public static async Task<OffscreenView> LoadAsync(Viewport viewport, IReadOnlyList<ViewLayer> layers, CancellationToken cancellation = default)
    {
        var view = new OffscreenView(viewport);
        var loads = layers.Select(async layer => layer.Scales.Contains(viewport.ScaleDenominator) ? await layer.Painter.LoadAsync(layer, viewport, cancellation) : new StackedDrawing()).ToArray();
        await ((Task)Task.WhenAll(loads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        foreach (var load in loads.Where(load => load.IsCompletedSuccessfully)) view._drawings.Add(load.Result);
        try
        {
            cancellation.ThrowIfCancellationRequested();
            for (int i = 0; i < loads.Length; i++)
            {
                if (loads[i].Exception?.InnerException is SourceException cause)
                {
                    var failure = new LayerException(layers[i].Name, cause);
                    view._skipped.Add(layers[i].SkipOnError ? failure : throw failure);
                }
                else
                {
                    await loads[i];
                }
            }
            return view;
        }
        catch
        {
            view.Dispose();
            throw;
        }
    }

    /// <summary>Paints the background, then the layers from the bottom up, then what is selected. The caller owns the result.</summary>
    public Surface Paint(Color background, CancellationToken cancellation = default)
    {
        var surface = new Surface(_viewport.Width, _viewport.Height, background);
        try
        {
            _drawings.Paint(surface, cancellation);
            _drawings.PaintSelection(surface, cancellation);
            return surface;
        }
        catch
        {
            surface.Dispose();
            throw;
        }
    }

    public void Dispose() => _drawings.Dispose();
}
