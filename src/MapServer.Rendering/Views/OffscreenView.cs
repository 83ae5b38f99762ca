using MapServer.Rendering.Caching;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Overlays;
using MapServer.Rendering.Painters;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Views;

/// <summary>
/// A map whose data is in memory and whose labels are placed. Loading is asynchronous; painting is synchronous and
/// returns a finished image.
/// </summary>
public sealed class OffscreenView : IDisposable
{
    private readonly Viewport _viewport;
    private readonly LoadedLayer[] _layers;
    private readonly Snapshots _snapshots;
    private readonly List<LoadedBlock> _blocks = [];
    private DecorationLayout? _decorations;

    private OffscreenView(Viewport viewport, IEnumerable<ViewLayer> layers, Snapshots snapshots)
    {
        _viewport = viewport;
        _layers = [.. layers.Select(layer => new LoadedLayer(layer))];
        _snapshots = snapshots;
    }

    /// <summary>The layers that were left out because their source failed.</summary>
    public IReadOnlyList<LayerException> Skipped =>
        [.. _layers.Select(loaded => loaded.Failure).OfType<LayerException>()];

    /// <summary>The layers that show an old copy, because their source failed to renew it.</summary>
    public IReadOnlyList<string> Stale =>
        [.. _layers.Where(loaded => loaded.Freshness?.IsStale == true).Select(loaded => loaded.Layer.Name)];

    /// <summary>When the first of the view's copies of other servers' data runs out.</summary>
    internal DateTimeOffset Expires => _layers.Min(loaded => loaded.Freshness?.Expires) ?? DateTimeOffset.MaxValue;

    /// <summary>The warnings that other servers sent with their data.</summary>
    internal IReadOnlyList<string> Notices => [.. _layers.SelectMany(loaded => loaded.Freshness?.Notices ?? [])];

    internal LabelLayout? Labels { get; private set; }

    /// <summary>Loads all layers at once, and places their labels.</summary>
    /// <param name="layers">The layers, bottom first.</param>
    /// <exception cref="LayerException">The source of a layer that may not be skipped failed.</exception>
    public static Task<OffscreenView> LoadAsync(
        Viewport viewport,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions? options = null,
        CancellationToken cancellation = default
    ) => LoadWithinAsync(viewport, layers, options ?? new ViewOptions(), new RequestScope(cancellation));

    /// <summary>
    /// Paints the background, the layers from the bottom up, the labels, what is selected, and the decorations. The
    /// caller owns the result.
    /// </summary>
    public Surface Paint(Color background, CancellationToken cancellation = default)
    {
        var workers = _layers.Length > 0 ? _layers[0].Layer.Painter.Context.Scheduler : PaintScheduler.Serial;
        return Paint(background, workers, cancellation);
    }

    public void Dispose()
    {
        foreach (var block in _blocks)
            block.Drawing.Dispose();
    }

    /// <summary>Loads a view as part of a request, whose state the sources need.</summary>
    internal static async Task<OffscreenView> LoadWithinAsync(
        Viewport viewport,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions options,
        RequestScope scope
    )
    {
        // Without label placement, nothing would draw the decluttered markers.
        if (options.LabelMode == LabelMode.None)
            layers = [.. layers.Select(layer => layer with { IsDecluttered = false })];

        var view = new OffscreenView(viewport, layers, new Snapshots());
        try
        {
            await view.LoadBlocksAsync(Block.Plan(layers), scope);
            await view.PlaceDecorationsAndLabelsAsync(options, scope);
            return view;
        }
        catch
        {
            view.Dispose();
            scope.Cancellation.ThrowIfCancellationRequested();
            throw;
        }
    }

    /// <summary>Places the labels of a map without loading the rest of it.</summary>
    internal static async Task<LabelLayout?> PlaceLabelsAsync(
        Viewport viewport,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions options,
        Snapshots snapshots,
        RequestScope scope
    )
    {
        var view = new OffscreenView(viewport, layers, snapshots);

        // A live layer has labels only once loading has pinned it to a snapshot.
        var liveLayers = view._layers.Where(loaded => loaded.Layer.Painter is LivePainter);
        using var unpainted = await view.LoadEachAsync(liveLayers, scope);

        await view.PlaceDecorationsAndLabelsAsync(options, scope);
        return view.Labels;
    }

    internal Surface Paint(Color background, PaintScheduler workers, CancellationToken cancellation)
    {
        var surface = new Surface(_viewport.Width, _viewport.Height);
        try
        {
            var compositor = new BlockCompositor(_blocks, surface.Strips, background, strip =>
                PaintOverlay(strip, cancellation)
            );
            compositor.Paint(workers, cancellation);
            return surface;
        }
        catch
        {
            surface.Dispose();
            throw;
        }
    }

    private void PaintOverlay(Strip strip, CancellationToken cancellation)
    {
        Labels?.Paint(strip, selected: false, cancellation);
        foreach (var block in _blocks)
            block.Drawing.PaintSelection(strip, cancellation);
        Labels?.Paint(strip, selected: true, cancellation);
        _decorations?.Paint(strip);
    }

    private async Task LoadBlocksAsync(List<Block> blocks, RequestScope scope)
    {
        Task<Drawing>[] loads = [.. blocks.Select(block => LoadBlockAsync(block, scope))];
        var drawings = await StackedDrawing.AwaitAllOrDisposeAsync(loads);
        for (int i = 0; i < blocks.Count; i++)
            _blocks.Add(new LoadedBlock(drawings[i], blocks[i].Priority));
    }

    private async Task<Drawing> LoadBlockAsync(Block block, RequestScope scope)
    {
        var members = _layers[block.First..(block.First + block.Count)];
        bool isBeingExplained = _layers[0].Layer.Report != null;

        // An explanation reports on each layer, so it cannot use the cached image of several.
        bool usesCachedImage = block.IsKept && !isBeingExplained;
        if (usesCachedImage)
        {
            try
            {
                return await LoadBackgroundAsync(members, block.Border, scope);
            }
            catch (SourceException)
            {
                // A background that lacks a layer is not cached. Load the layers one by one, to find the one that
                // failed.
            }
        }
        return await LoadEachAsync(members, scope);
    }

    /// <summary>Loads unchanging layers as one image, through the cache of images.</summary>
    private ValueTask<Drawing> LoadBackgroundAsync(LoadedLayer[] members, int border, RequestScope scope)
    {
        // The layers' own images are not cached, since those would hold the same pixels again.
        var layers = Array.ConvertAll(members, loaded => WithoutImageCache(loaded.Layer));
        string content = Fingerprints.Of(layers.Select(layer => layer.Fingerprint + layer.IsDecluttered));
        var images = layers[0].Painter.Context.Images;
        return images.LoadAsync(content, _viewport, border, alwaysPaintApart: true, LoadLayersAsync, scope);

        async ValueTask<Drawing> LoadLayersAsync(Viewport viewport, RequestScope shared)
        {
            var loads = Array.ConvertAll(layers, layer => LoadedLayer.LoadDrawingAsync(layer, viewport, shared));
            var drawings = await StackedDrawing.AwaitAllOrDisposeAsync(loads);
            return new StackedDrawing(drawings);
        }
    }

    private static ViewLayer WithoutImageCache(ViewLayer layer) =>
        layer with
        {
            Hints = layer.Hints with { Cache = false },
        };

    /// <summary>Loads layers at once but apart, so that a failure is noted against its own layer.</summary>
    private async Task<Drawing> LoadEachAsync(IEnumerable<LoadedLayer> layers, RequestScope scope)
    {
        Task<Drawing>[] loads = [.. layers.Select(loaded => loaded.LoadAsync(_viewport, _snapshots, scope))];
        var drawings = await StackedDrawing.AwaitAllOrDisposeAsync(loads);
        return new StackedDrawing(drawings);
    }

    /// <summary>
    /// Legends and seamless labels read beyond the view, so a source can still fail here. If its layer may be skipped,
    /// placing starts again without it.
    /// </summary>
    private async Task PlaceDecorationsAndLabelsAsync(ViewOptions options, RequestScope scope)
    {
        while (true)
        {
            var working = Array.FindAll(_layers, loaded => loaded.Failure is null);
            var layers = Array.ConvertAll(working, loaded => loaded.Layer);
            try
            {
                _decorations = await DecorationLayout.PlaceAsync(_viewport, layers, options, scope);
                var takenBoxes = _decorations?.Boxes ?? [];
                Labels = await LabelLayout.PlaceAsync(_viewport, layers, options, takenBoxes, scope);
                return;
            }
            catch (LayerException failure)
            {
                var failed = Array.Find(working, loaded => loaded.Layer.Name == failure.Layer);
                if (failed is null || !failed.Layer.SkipOnError)
                    throw;
                failed.Failure = failure;
            }
        }
    }
}
