using MapServer.Rendering.Caching;
using MapServer.Rendering.Text;
using MapServer.Rendering.Views;

namespace MapServer.Rendering;

/// <summary>The caches and paint workers that all painters of a process share. Thread-safe.</summary>
public sealed class RenderContext : IDisposable
{
    public RenderContext(long sourceTileBytes = 512L << 20, long warpedImageBytes = 128L << 20)
    {
        Scheduler = new(Environment.ProcessorCount);
        (SourceTiles, Images) = (new(sourceTileBytes), new(warpedImageBytes, Scheduler));
    }

    private RenderContext(RenderContext shared) =>
        (SourceTiles, Images, Scheduler) = (shared.SourceTiles, shared.Images, shared.Scheduler);

    /// <summary>The fonts that labels can use.</summary>
    public FontCatalog Fonts { get; init; } = new();

    internal ByteCache SourceTiles { get; }

    internal ImageCache Images { get; }

    internal PaintScheduler Scheduler { get; }

    /// <summary>The same caches and workers, which stay this context's to dispose.</summary>
    internal RenderContext WithFonts(FontCatalog fonts) => new(this) { Fonts = fonts };

    public void Dispose()
    {
        Scheduler.Dispose();
        SourceTiles.Dispose();
        Images.Dispose();
    }
}
