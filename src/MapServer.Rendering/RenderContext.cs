using MapServer.Rendering.Caching;
using MapServer.Rendering.Text;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering;

/// <summary>The caches and paint workers that all painters of a process share. Thread-safe.</summary>
public sealed class RenderContext : IDisposable
{
    public RenderContext(long sourceTileBytes = 512L << 20, long warpedImageBytes = 128L << 20) =>
        (SourceTiles, WarpedImages) = (new(sourceTileBytes), new(warpedImageBytes, Scheduler));

    /// <summary>The fonts that labels can use.</summary>
    public FontCatalog Fonts { get; init; } = new();

    internal ByteCache SourceTiles { get; }

    internal WarpCache WarpedImages { get; }

    internal PaintScheduler Scheduler { get; } = new(Environment.ProcessorCount);

    public void Dispose()
    {
        Scheduler.Dispose();
        SourceTiles.Dispose();
        WarpedImages.Dispose();
    }
}
