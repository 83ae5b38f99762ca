using MapServer.Host.Requests;

namespace MapServer.Host.Caching;

/// <summary>
/// The purges so far. A purge deletes nothing: when a tile is next read, it is compared with the purges since it was
/// drawn. So a purge costs the same for any number of tiles, and also catches those that were being drawn. Thread-safe.
/// </summary>
internal sealed class PurgeLog
{
    private const int MaxPurges = 256;

    /// <summary>Each millisecond has so many numbers, so that two replicas seldom choose the same.</summary>
    private const int NumbersPerMillisecond = 1000;

    private readonly Lock _lock = new();
    private volatile Purge[] _all = [];

    /// <summary>Raised for each purge that is new to this replica.</summary>
    public event Action<Purge>? Added;

    /// <summary>The purges, oldest first.</summary>
    public IReadOnlyList<Purge> All => _all;

    /// <summary>The number of the latest purge, or 0 if there has been none.</summary>
    public long LastNumber => _all is [.., var last] ? last.Number : 0;

    /// <summary>Whether any purge with a greater number than the given one covers a tile.</summary>
    public bool IsPurgedSince(TileSeries series, TileIndex tile, long number)
    {
        var all = _all;
        for (int i = all.Length - 1; i >= 0 && all[i].Number > number; i--)
        {
            if (all[i].Covers(series, tile))
                return true;
        }
        return false;
    }

    /// <summary>
    /// Adds a purge unless it is known. When the log is full, its older half is replaced by one purge of everything.
    /// </summary>
    public void Add(Purge purge)
    {
        lock (_lock)
        {
            if (IsKnown(purge))
                return;

            Added?.Invoke(purge);
            var all = _all.Append(purge).OrderBy(entry => entry.Number).ToArray();
            _all = all.Length <= MaxPurges ? all : MergeOlderHalf(all);
        }
    }

    /// <summary>Chooses the number for a new purge: one made from the time, but always above the latest.</summary>
    public long NextNumber(DateTimeOffset now)
    {
        long fromTime =
            now.ToUnixTimeMilliseconds() * NumbersPerMillisecond + Random.Shared.Next(NumbersPerMillisecond);
        return Math.Max(LastNumber + 1, fromTime);
    }

    private static Purge[] MergeOlderHalf(Purge[] all)
    {
        const int Middle = MaxPurges / 2;
        var merged = Purge.OfEverything(all[Middle].Number);
        return [merged, .. all[(Middle + 1)..]];
    }

    private bool IsKnown(Purge purge)
    {
        // A purge that was merged away is no longer listed, but the oldest entry then stands for it.
        var oldest = _all.FirstOrDefault();
        bool wasMerged = oldest != null && oldest.CoversEverything() && purge.Number <= oldest.Number;
        return wasMerged || _all.Any(known => known.Number == purge.Number);
    }
}
