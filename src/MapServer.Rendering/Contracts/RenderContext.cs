using MapServer.Rendering.Caching;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Scheduling;
using MapServer.Rendering.Text;

namespace MapServer.Rendering;

/// <summary>The caches and paint workers that all painters of a process share. Thread-safe.</summary>
public sealed class RenderContext : IDisposable
{
    public RenderContext(long sourceTileBytes = 512L << 20, long warpedImageBytes = 128L << 20)
    {
        Scheduler = new PaintScheduler(Environment.ProcessorCount);
        SourceTiles = new ByteCache(sourceTileBytes);
        Images = new ImageCache(warpedImageBytes, Scheduler);
    }

    private RenderContext(RenderContext shared)
    {
        Scheduler = shared.Scheduler;
        SourceTiles = shared.SourceTiles;
        Images = shared.Images;
    }

    /// <summary>The fonts that labels can use.</summary>
    public FontCatalog Fonts { get; init; } = new();

    /// <summary>Decoded raster tiles, pages of features, and what is computed from them.</summary>
    internal ByteCache SourceTiles { get; }

    internal ImageCache Images { get; }

    internal PaintScheduler Scheduler { get; }

    /// <summary>
    /// Makes a context with other fonts and the same caches and workers. Dispose only the original, which owns them.
    /// </summary>
    internal RenderContext WithFonts(FontCatalog fonts) => new(this) { Fonts = fonts };

    public void Dispose()
    {
        Scheduler.Dispose();
        SourceTiles.Dispose();
        Images.Dispose();
    }
}
