namespace MapServer.Rendering.Caching;

/// <summary>Remembers recent keys by hash, so that a cache can leave out what is asked for only once. Thread-safe, and may forget.</summary>
internal sealed class Doorkeeper
{
    private readonly int[] _hashes = new int[16384];

    public bool HasSeen(object key)
    {
        int hash = key.GetHashCode();
        return Interlocked.Exchange(ref _hashes[(uint)hash % _hashes.Length], hash) == hash;
    }
}
