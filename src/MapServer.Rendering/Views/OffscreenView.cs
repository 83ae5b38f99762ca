using System.Diagnostics;
using MapServer.Rendering.Labels;

namespace MapServer.Rendering.Views;

/// <summary>A map whose data is in memory and whose labels are placed. Loading is asynchronous; painting is synchronous and returns a finished image.</summary>
public sealed class OffscreenView : IDisposable
{
    private readonly Viewport _viewport;
    private readonly StackedDrawing _drawings = new();
    private readonly List<LayerException> _skipped = [];
    private readonly List<(string Layer, Freshness Freshness)> _freshness = [];

    private OffscreenView(Viewport viewport) => _viewport = viewport;

    /// <summary>The layers that were left out because their source failed.</summary>
    public IReadOnlyList<LayerException> Skipped => _skipped;

    /// <summary>The layers that show an old copy, because their source failed to renew it.</summary>
    public IReadOnlyList<string> Stale => [.. _freshness.Where(own => own.Freshness.IsStale).Select(own => own.Layer)];

    /// <summary>When the first copy of another server's data in the view runs out.</summary>
    internal DateTimeOffset Expires => _freshness.Select(own => own.Freshness.Expires).DefaultIfEmpty(DateTimeOffset.MaxValue).Min();

    internal LabelLayout? Labels { get; private set; }

    /// <summary>Loads all layers at once. They are given bottom first.</summary>
    /// <exception cref="LayerException">The source of a layer that may not be skipped failed.</exception>
    public static async Task<OffscreenView> LoadAsync(Viewport viewport, IReadOnlyList<ViewLayer> layers, ViewOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        var view = new OffscreenView(viewport);
        var loads = layers.Select(layer => view.LoadAsync(options.LabelMode == LabelMode.None ? layer with { IsDecluttered = false } : layer, cancellation)).ToArray();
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
            await view.PlaceLabelsAsync(layers, options, cancellation);
            return view;
        }
        catch
        {
            view.Dispose();
            throw;
        }
    }

    /// <summary>Paints the background, the layers from the bottom up, the labels, and then what is selected. The caller owns the result.</summary>
    public Surface Paint(Color background, CancellationToken cancellation = default)
    {
        var surface = new Surface(_viewport.Width, _viewport.Height, background);
        try
        {
            _drawings.Paint(surface, cancellation);
            Labels?.Paint(surface, selected: false, cancellation);
            _drawings.PaintSelection(surface, cancellation);
            Labels?.Paint(surface, selected: true, cancellation);
            return surface;
        }
        catch
        {
            surface.Dispose();
            throw;
        }
    }

    public void Dispose() => _drawings.Dispose();

    private async Task<Drawing> LoadAsync(ViewLayer layer, CancellationToken cancellation)
    {
        if (!layer.Scales.Contains(_viewport.ScaleDenominator))
        {
            layer.Report?.Empty = "The view's scale is outside the layer's range.";
            return new StackedDrawing();
        }
        if (layer.Report != null) LayerReport.Current = layer.Report;
        if (layer.Painter.Source.IsVolatile) _freshness.Add((layer.Name, Freshness.Current = new()));
        long start = Stopwatch.GetTimestamp();
        var drawing = await layer.Painter.LoadAsync(layer, _viewport, cancellation);
        layer.Report?.LoadTime = Stopwatch.GetElapsedTime(start);
        return drawing;
    }

    /// <summary>Seamless labels read beyond the view, so a source can still fail here.</summary>
    private async Task PlaceLabelsAsync(IReadOnlyList<ViewLayer> layers, ViewOptions options, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                Labels = await LabelLayout.PlaceAsync(_viewport, layers.Where(layer => !_skipped.Exists(failure => failure.Layer == layer.Name)), options, cancellation);
                return;
            }
            catch (LayerException failure) when (layers.Any(layer => layer.Name == failure.Layer && layer.SkipOnError))
            {
                _skipped.Add(failure);
            }
        }
    }
}
