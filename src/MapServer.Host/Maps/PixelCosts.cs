using System.Collections.Concurrent;
using System.Numerics;

namespace MapServer.Host.Maps;

/// <summary>What a pixel of one kind of map has cost lately. Small images cost more for each pixel, so each size has its own figure. Thread-safe.</summary>
internal sealed class PixelCosts
{
    private readonly ConcurrentDictionary<int, double> _secondsPerPixel = new();

    public void Add(long pixels, TimeSpan time) =>
        _secondsPerPixel.AddOrUpdate(SizeClass(pixels), time.TotalSeconds / pixels, (_, known) =>
            (known + time.TotalSeconds / pixels) / 2
        );

    /// <summary>From the nearest size that was measured; null if none was.</summary>
    public TimeSpan? Predict(long pixels) =>
        _secondsPerPixel.ToArray() is [_, ..] known
            ? TimeSpan.FromSeconds(pixels * known.MinBy(size => Math.Abs(size.Key - SizeClass(pixels))).Value)
            : null;

    private static int SizeClass(long pixels) => BitOperations.Log2((ulong)pixels);
}
