using MapServer.Rendering.Caching;
using MapServer.Rendering.Views;

namespace MapServer.Rendering;

/// <summary>The caches and paint workers that all painters of a process share. Thread-safe.</summary>
public sealed class RenderContext(long sourceTileBytes = 512L << 20, long warpedImageBytes = 128L << 20) : IDisposable
{
    internal ByteCache SourceTiles { get; } = new(sourceTileBytes);

    internal ByteCache WarpedImages { get; } = new(warpedImageBytes);

    internal Doorkeeper RepeatedViews { get; } = new();

    internal PaintScheduler Scheduler { get; } = new(Environment.ProcessorCount);

    public void Dispose()
    {
        Scheduler.Dispose();
        SourceTiles.Dispose();
        WarpedImages.Dispose();
    }
}
