namespace MapServer.Rendering.Rasters;

/// <summary>
/// A pool of pinned arrays for images that serve only one view. A new array for each view would cost its page faults
/// and a share of a full garbage collection.
/// </summary>
internal static class SparePixels
{
    private const int MaxKeptBytes = 64 << 20;
    private const int MaxKeptPixels = MaxKeptBytes / sizeof(uint);

    private const int MaxKeptArrays = 128;

    /// <summary>The spare arrays, oldest first.</summary>
    private static readonly List<uint[]> Kept = [];
    private static long _keptPixels;

    /// <summary>An array of at least this length, with whatever it held before.</summary>
    public static uint[] Take(int length)
    {
        lock (Kept)
        {
            // Reuse the newest array that is large enough, but not more than twice as large.
            int index = Kept.FindLastIndex(array => array.Length >= length && array.Length / 2 <= length);
            if (index >= 0)
            {
                uint[] found = Kept[index];
                Kept.RemoveAt(index);
                _keptPixels -= found.Length;
                return found;
            }
        }
        return GC.AllocateUninitializedArray<uint>(length, pinned: true);
    }

    /// <summary>Puts an array into the pool, and drops the oldest ones if it is then too full.</summary>
    public static void Keep(uint[] array)
    {
        if (array.Length > MaxKeptPixels)
            return;

        lock (Kept)
        {
            Kept.Add(array);
            _keptPixels += array.Length;
            while (Kept.Count > MaxKeptArrays || _keptPixels > MaxKeptPixels)
            {
                _keptPixels -= Kept[0].Length;
                Kept.RemoveAt(0);
            }
        }
    }
}
