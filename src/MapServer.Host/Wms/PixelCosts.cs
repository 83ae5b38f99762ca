using System.Collections.Concurrent;
using System.Numerics;

namespace MapServer.Host.Wms;

/// <summary>
/// What a pixel of one kind of map has cost lately. Small images cost more for each pixel, so each size class (a power
/// of two of the pixel count) has its own figure. Thread-safe.
/// </summary>
internal sealed class PixelCosts
{
    private readonly ConcurrentDictionary<int, double> _secondsPerPixelBySize = new();

    /// <summary>Records a map's time, by averaging its cost per pixel with the figure of its size class.</summary>
    public void Add(long pixels, TimeSpan time)
    {
        double secondsPerPixel = time.TotalSeconds / pixels;
        _secondsPerPixelBySize.AddOrUpdate(SizeClass(pixels), secondsPerPixel, (_, earlierAverage) =>
            (earlierAverage + secondsPerPixel) / 2
        );
    }

    /// <summary>Predicts the time of a map from the nearest size that was measured; null if none was.</summary>
    public TimeSpan? Predict(long pixels)
    {
        var measured = _secondsPerPixelBySize.ToArray();
        if (measured.Length == 0)
            return null;

        int sizeClass = SizeClass(pixels);
        double secondsPerPixel = measured.MinBy(entry => Math.Abs(entry.Key - sizeClass)).Value;
        return TimeSpan.FromSeconds(pixels * secondsPerPixel);
    }

    private static int SizeClass(long pixels) => BitOperations.Log2((ulong)pixels);
}
