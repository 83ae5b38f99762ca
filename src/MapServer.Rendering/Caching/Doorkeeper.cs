namespace MapServer.Rendering.Caching;

/// <summary>
/// Remembers recent keys by their hash, so that a cache can leave out what is asked for only once. A key is forgotten
/// when another takes its slot. Thread-safe.
/// </summary>
internal sealed class Doorkeeper
{
    private const int SlotCount = 16384;

    private readonly int[] _hashes = new int[SlotCount];

    /// <summary>Notes the key, and tells whether it had been noted before.</summary>
    public bool NoteAndCheckRepeat(object key)
    {
        int hash = key.GetHashCode();
        long slot = (uint)hash % _hashes.Length;
        int previous = Interlocked.Exchange(ref _hashes[slot], hash);
        return previous == hash;
    }
}
