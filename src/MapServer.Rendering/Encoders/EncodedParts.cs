using MapServer.Rendering.Views;

namespace MapServer.Rendering.Encoders;

internal static class EncodedParts
{
    /// <summary>Encodes the parts of a file on any idle workers, and hands each on as soon as those before it have been.</summary>
    /// <param name="emit">Is called by one thread at a time.</param>
    public static void Write(
        int count,
        PaintScheduler workers,
        Action<int, PooledBytes> encode,
        Action<int, Span<byte>> emit
    )
    {
        var (parts, isReady, next) = (new PooledBytes?[count], new bool[count], 0);
        try
        {
            workers.For(count, index =>
            {
                encode(index, parts[index] = new());
                lock (parts)
                {
                    for (isReady[index] = true; next < count && isReady[next]; next++)
                    {
                        using var part = parts[next]!;
                        emit(next, part.GetSpan()[..part.Length]);
                    }
                }
            });
        }
        finally
        {
            foreach (var part in parts)
                part?.Dispose();
        }
    }
}
