using MapServer.Rendering.Scheduling;

namespace MapServer.Host.Requests;

/// <summary>
/// Limits the pixels in flight: those of all maps that have been asked for and are not yet fully sent. A map over the
/// limit is refused at once. Maps that wait for other servers are counted apart, so that a silent upstream cannot shut
/// local maps out. They hold little memory while they wait, so their limit is three times as high. Thread-safe.
/// </summary>
internal sealed class Admission
{
    /// <summary>What even the smallest map counts for.</summary>
    private const long MinCountedPixels = 256 * 256;

    private readonly Pool _local = new(limitFactor: 1);
    private readonly Pool _remote = new(limitFactor: 3);

    /// <summary>The pixels of all maps that are in flight.</summary>
    public long Pixels => _local.Taken + _remote.Taken;

    /// <summary>Whether <see cref="Enter"/> would now succeed.</summary>
    public bool HasRoom(long pixels, bool isRemote, long limit)
    {
        var pool = isRemote ? _remote : _local;
        return pool.Fits(pool.Taken, Math.Max(MinCountedPixels, pixels), limit);
    }

    /// <summary>Counts a map as in flight until the ticket is disposed.</summary>
    /// <exception cref="OverloadException">The limit is reached. One map is always let in, however large.</exception>
    public Ticket Enter(long pixels, bool isRemote, long limit)
    {
        var pool = isRemote ? _remote : _local;
        long countedPixels = Math.Max(MinCountedPixels, pixels);

        long takenBefore = pool.Take(countedPixels);
        if (pool.Fits(takenBefore, countedPixels, limit))
            return new Ticket(pool, countedPixels);

        pool.Release(countedPixels);
        throw new OverloadException();
    }

    /// <summary>One map's share of a pool. Disposing it gives the pixels back.</summary>
    public readonly record struct Ticket(Pool Pool, long Pixels) : IDisposable
    {
        /// <summary>Keeps at most so many pixels, and gives back the rest. The result replaces this ticket.</summary>
        public Ticket ReducedTo(long pixels)
        {
            long kept = Math.Min(pixels, Pixels);
            Pool.Release(Pixels - kept);
            return this with { Pixels = kept };
        }

        public void Dispose() => Pool.Release(Pixels);
    }

    /// <summary>The pixels in flight of one kind of map, local or remote.</summary>
    /// <param name="limitFactor">How many times the configured limit the pool may hold.</param>
    public sealed class Pool(int limitFactor)
    {
        private long _taken;

        public long Taken => Interlocked.Read(ref _taken);

        /// <summary>Whether more pixels stay within the limit. An empty pool takes a map of any size.</summary>
        public bool Fits(long taken, long pixels, long limit) => taken == 0 || taken + pixels <= limitFactor * limit;

        /// <summary>Adds the pixels, and returns how many were taken before.</summary>
        public long Take(long pixels) => Interlocked.Add(ref _taken, pixels) - pixels;

        public void Release(long pixels) => Interlocked.Add(ref _taken, -pixels);
    }
}
