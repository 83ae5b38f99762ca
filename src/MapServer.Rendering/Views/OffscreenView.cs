using System.Diagnostics;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Views;

/// <summary>A map whose data is in memory and whose labels are placed. Loading is asynchronous; painting is synchronous and returns a finished image.</summary>
public sealed class OffscreenView : IDisposable
{
    private readonly Viewport _viewport;
    private readonly ViewLayer[] _layers;
    private readonly LayerException?[] _failures;
    private readonly Freshness?[] _freshness;
    private readonly Snapshots _snapshots;
    private readonly List<(Block Block, Drawing Drawing)> _blocks = [];
    private DecorationLayout? _decorations;

    private OffscreenView(Viewport viewport, ViewLayer[] layers, Snapshots snapshots) =>
        (_viewport, _layers, _snapshots, _failures, _freshness) = (
            viewport,
            layers,
            snapshots,
            new LayerException?[layers.Length],
            new Freshness?[layers.Length]
        );

    /// <summary>The layers that were left out because their source failed.</summary>
    public IReadOnlyList<LayerException> Skipped => [.. _failures.OfType<LayerException>()];

    /// <summary>The layers that show an old copy, because their source failed to renew it.</summary>
    public IReadOnlyList<string> Stale =>
        [.. _layers.Where((_, index) => _freshness[index]?.IsStale == true).Select(layer => layer.Name)];

    /// <summary>When the first copy of another server's data in the view runs out.</summary>
    internal DateTimeOffset Expires => _freshness.Min(own => own?.Expires) ?? DateTimeOffset.MaxValue;

    internal IReadOnlyList<string> Notices => [.. _freshness.SelectMany(own => own?.Notices ?? [])];

    internal LabelLayout? Labels { get; private set; }

    /// <summary>Loads all layers at once. They are given bottom first.</summary>
    /// <exception cref="LayerException">The source of a layer that may not be skipped failed.</exception>
    public static async Task<OffscreenView> LoadAsync(
        Viewport viewport,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var view = new OffscreenView(
            viewport,
            [
                .. layers.Select(layer =>
                    options.LabelMode == LabelMode.None ? layer with { IsDecluttered = false } : layer
                ),
            ],
            new()
        );
        try
        {
            var blocks = Block.Plan(view._layers);
            view._blocks.AddRange(
                blocks.Zip(
                    await StackedDrawing.AllAsync([.. blocks.Select(block => view.LoadAsync(block, cancellation))])
                )
            );
            await view.LayOutAsync(options, cancellation);
            return view;
        }
        catch
        {
            view.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw;
        }
    }

    /// <summary>Paints the background, the layers from the bottom up, the labels, what is selected, and the decorations. The caller owns the result.</summary>
    public Surface Paint(Color background, CancellationToken cancellation = default) =>
        Paint(
            background,
            _layers is [var any, ..] ? any.Painter.Context.Scheduler : PaintScheduler.Serial,
            cancellation
        );

    public void Dispose()
    {
        foreach (var (_, drawing) in _blocks)
            drawing.Dispose();
    }

    /// <summary>The labels that the map has, without loading the rest of it.</summary>
    internal static async Task<LabelLayout?> PlaceLabelsAsync(
        Viewport viewport,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions options,
        Snapshots snapshots,
        CancellationToken cancellation
    )
    {
        var view = new OffscreenView(viewport, [.. layers], snapshots);
        await Task.WhenAll(
            layers
                .Index()
                .Where(own => own.Item.Painter is LivePainter)
                .Select(async own => (await view.LoadAsync(own.Index, cancellation)).Dispose())
        );
        await view.LayOutAsync(options, cancellation);
        return view.Labels;
    }

    internal Surface Paint(Color background, PaintScheduler workers, CancellationToken cancellation)
    {
        var surface = new Surface(_viewport.Width, _viewport.Height);
        try
        {
            Block.Paint(
                _blocks,
                surface.Strips,
                background,
                strip =>
                {
                    Labels?.Paint(strip, selected: false, cancellation);
                    foreach (var (_, drawing) in _blocks)
                        drawing.PaintSelection(strip, cancellation);
                    Labels?.Paint(strip, selected: true, cancellation);
                    _decorations?.Paint(strip);
                },
                workers,
                cancellation
            );
            return surface;
        }
        catch
        {
            surface.Dispose();
            throw;
        }
    }

    private static async Task<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, CancellationToken cancellation)
    {
        if (!layer.Scales.Contains(viewport.ScaleDenominator))
        {
            layer.Report?.Empty = "The view's scale is outside the layer's range.";
            return new StackedDrawing();
        }
        if (layer.Report != null)
            LayerReport.Current = layer.Report;
        long start = Stopwatch.GetTimestamp();
        var drawing = await layer.Painter.LoadAsync(layer, viewport, cancellation);
        layer.Report?.LoadTime = Stopwatch.GetElapsedTime(start);
        return drawing;
    }

    private async Task<Drawing> LoadAsync(Block block, CancellationToken cancellation)
    {
        try
        {
            if (block.IsKept && _layers[0].Report is null)
            {
                // Their own caches would hold the same pixels again.
                ViewLayer[] still =
                [
                    .. _layers[..block.Count]
                        .Select(layer => layer with { Hints = layer.Hints with { Cache = false } }),
                ];
                return await still[0]
                    .Painter.Context.Images.LoadAsync(
                        Fingerprints.Of(still.Select(layer => layer.Fingerprint + layer.IsDecluttered)),
                        _viewport,
                        block.Border,
                        alwaysAlike: true,
                        async (viewport, token) =>
                            new StackedDrawing(
                                await StackedDrawing.AllAsync([
                                    .. still.Select(layer => LoadAsync(layer, viewport, token)),
                                ])
                            ),
                        cancellation
                    );
            }
        }
        catch (SourceException)
        {
            // A background that lacks a layer is not kept. One by one, it shows which that is.
        }
        return new StackedDrawing(
            await StackedDrawing.AllAsync([
                .. Enumerable.Range(block.First, block.Count).Select(index => LoadAsync(index, cancellation)),
            ])
        );
    }

    private async Task<Drawing> LoadAsync(int index, CancellationToken cancellation)
    {
        try
        {
            if (_layers[index].Painter.Source.IsVolatile)
                Freshness.Current = _freshness[index] = new();
            return await LoadAsync(
                _layers[index] = await _snapshots.PinAsync(_layers[index], _viewport, cancellation),
                _viewport,
                cancellation
            );
        }
        catch (SourceException cause)
        {
            var failure = new LayerException(_layers[index].Name, cause);
            _failures[index] = _layers[index].SkipOnError ? failure : throw failure;
            return new StackedDrawing();
        }
    }

    /// <summary>Legends and seamless labels read beyond the view, so a source can still fail here.</summary>
    private async Task LayOutAsync(ViewOptions options, CancellationToken cancellation)
    {
        while (true)
        {
            ViewLayer[] shown = [.. _layers.Where((_, index) => _failures[index] is null)];
            try
            {
                _decorations = await DecorationLayout.PlaceAsync(_viewport, shown, options, cancellation);
                Labels = await LabelLayout.PlaceAsync(
                    _viewport,
                    shown,
                    options,
                    _decorations?.Boxes ?? [],
                    cancellation
                );
                return;
            }
            catch (LayerException failure)
                when (Array.Find(shown, layer => layer.Name == failure.Layer) is { SkipOnError: true } failed)
            {
                _failures[
                    _layers
                        .Index()
                        .First(own => ReferenceEquals(own.Item, failed) && _failures[own.Index] is null)
                        .Index
                ] = failure;
            }
        }
    }
}
