using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Encoders.Buffers;

/// <summary>Encodes the parts of one file in parallel, and hands them on in order.</summary>
internal static class EncodedParts
{
    /// <summary>Encodes the parts on any idle workers, and emits each as soon as those before it are emitted.</summary>
    /// <param name="encode">Writes the part with the given index into a buffer.</param>
    /// <param name="emit">Receives a part's index and bytes. It is called by one thread at a time.</param>
    public static void Write(
        int count,
        PaintScheduler workers,
        Action<int, PooledBytes> encode,
        Action<int, Span<byte>> emit
    )
    {
        // Each slot is null until its part has been encoded.
        var encoded = new PooledBytes?[count];
        int nextToEmit = 0;
        try
        {
            workers.For(count, index =>
            {
                var part = EncodePart(index, encode);
                lock (encoded)
                {
                    encoded[index] = part;
                    while (nextToEmit < count && encoded[nextToEmit] is { } next)
                    {
                        using (next)
                            emit(nextToEmit, next.GetSpan()[..next.Length]);
                        nextToEmit++;
                    }
                }
            });
        }
        finally
        {
            foreach (var part in encoded)
                part?.Dispose();
        }
    }

    private static PooledBytes EncodePart(int index, Action<int, PooledBytes> encode)
    {
        var part = new PooledBytes();
        try
        {
            encode(index, part);
            return part;
        }
        catch
        {
            part.Dispose();
            throw;
        }
    }
}
