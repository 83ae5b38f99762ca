using MapServer.Rendering.Caching;
using MapServer.Rendering.Text;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering;

/// <summary>The caches and paint workers that all painters of a process share. Thread-safe.</summary>
public sealed class RenderContext : IDisposable
{
    public RenderContext(long sourceTileBytes = 512L << 20, long warpedImageBytes = 128L << 20)
    {
        Scheduler = new(Environment.ProcessorCount);
        (SourceTiles, WarpedImages) = (new(sourceTileBytes), new(warpedImageBytes, Scheduler));
    }

    private RenderContext(RenderContext shared) => (SourceTiles, WarpedImages, Scheduler) = (shared.SourceTiles, shared.WarpedImages, shared.Scheduler);

    /// <summary>The fonts that labels can use.</summary>
    public FontCatalog Fonts { get; init; } = new();

    internal ByteCache SourceTiles { get; }

    internal WarpCache WarpedImages { get; }

    internal PaintScheduler Scheduler { get; }

    /// <summary>The same caches and workers, which stay this context's to dispose.</summary>
    internal RenderContext WithFonts(FontCatalog fonts) => new(this) { Fonts = fonts };

    public void Dispose()
    {
        Scheduler.Dispose();
        SourceTiles.Dispose();
        WarpedImages.Dispose();
    }
}
