namespace MapServer.Sources.Vectors;

/// <summary>Sorts many items in linear time. Each item holds its key in its upper bits, and a payload below.</summary>
internal static class RadixSort
{
    private const int DigitBits = 11;
    private const int DigitValues = 1 << DigitBits;
    private const int DigitMask = DigitValues - 1;

    /// <summary>Sorts by key. Items with equal keys keep their order.</summary>
    /// <param name="payloadBits">How many of the lowest bits are not part of the key.</param>
    /// <param name="keyBits">How many bits the largest key has.</param>
    /// <returns>The sorted items, which may be in another array. The given array is overwritten.</returns>
    public static ulong[] Sort(ulong[] items, int payloadBits, int keyBits)
    {
        ulong[] spare = GC.AllocateUninitializedArray<ulong>(items.Length);
        for (int shift = payloadBits; shift < payloadBits + keyBits; shift += DigitBits)
        {
            SortByDigit(items, spare, shift);
            (items, spare) = (spare, items);
        }
        return items;
    }

    private static void SortByDigit(ulong[] items, ulong[] sorted, int shift)
    {
        Span<int> counts = stackalloc int[DigitValues];
        foreach (ulong item in items)
            counts[(int)(item >> shift) & DigitMask]++;

        Span<int> nextPlaces = stackalloc int[DigitValues];
        for (int digit = 1; digit < DigitValues; digit++)
            nextPlaces[digit] = nextPlaces[digit - 1] + counts[digit - 1];

        foreach (ulong item in items)
        {
            int digit = (int)(item >> shift) & DigitMask;
            sorted[nextPlaces[digit]] = item;
            nextPlaces[digit]++;
        }
    }
}
