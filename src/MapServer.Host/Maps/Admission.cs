using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>
/// Counts the pixels of the maps between their request and their last byte, and refuses more at once when those are too many.
/// Maps that wait for other servers are counted apart, so that a silent upstream cannot shut local maps out. They hold little
/// meanwhile, so three times as many are let in. Thread-safe.
/// </summary>
internal sealed class Admission
{
    /// <summary>What even the smallest map counts for.</summary>
    private const long LeastPixels = 1 << 16;

    private readonly long[] _pixels = new long[2];

    public long Pixels => _pixels[0] + _pixels[1];

    /// <summary>Whether <see cref="Enter"/> would now succeed.</summary>
    public bool HasRoom(long pixels, bool isRemote, long limit) =>
        Fits(Interlocked.Read(ref _pixels[isRemote ? 1 : 0]), pixels, isRemote, limit);

    /// <exception cref="OverloadException">The limit is reached. One map is always let in, however large.</exception>
    public Ticket Enter(long pixels, bool isRemote, long limit)
    {
        var ticket = new Ticket(this, isRemote ? 1 : 0, Math.Max(LeastPixels, pixels));
        if (Fits(Interlocked.Add(ref _pixels[ticket.Pool], ticket.Pixels) - ticket.Pixels, pixels, isRemote, limit))
            return ticket;
        ticket.Dispose();
        throw new OverloadException();
    }

    private static bool Fits(long taken, long pixels, bool isRemote, long limit) =>
        taken == 0 || taken + Math.Max(LeastPixels, pixels) <= (isRemote ? 3 * limit : limit);

    public readonly record struct Ticket(Admission Owner, int Pool, long Pixels) : IDisposable
    {
        /// <summary>Gives back the rest. The result takes this ticket's place.</summary>
        public Ticket ReducedTo(long pixels)
        {
            long kept = Math.Min(pixels, Pixels);
            (this with { Pixels = Pixels - kept }).Dispose();
            return this with { Pixels = kept };
        }

        public void Dispose() => Interlocked.Add(ref Owner._pixels[Pool], -Pixels);
    }
}
