namespace MapServer.Rendering.Rasters;

/// <summary>Pinned arrays of images that served one view. A new one for each view would cost its page faults and a share of a full collection.</summary>
internal static class SparePixels
{
    /// <summary>64 MB.</summary>
    private const int MostKept = 16 << 20;

    private static readonly List<uint[]> Kept = [];

    /// <summary>An array of at least this length, with whatever it held before.</summary>
    public static uint[] Take(int length)
    {
        lock (Kept)
        {
            if (Kept.FindLastIndex(array => array.Length >= length && array.Length / 2 <= length) is >= 0 and int index)
            {
                uint[] found = Kept[index];
                Kept.RemoveAt(index);
                return found;
            }
        }
        return GC.AllocateUninitializedArray<uint>(length, pinned: true);
    }

    public static void Keep(uint[] array)
    {
        if (array.Length > MostKept)
            return;
        lock (Kept)
        {
            Kept.Add(array);
            while (Kept.Count > 32 || Kept.Sum(own => (long)own.Length) > MostKept)
                Kept.RemoveAt(0);
        }
    }
}
