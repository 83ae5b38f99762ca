using System.Numerics;

namespace MapServer.Sources.Vectors;

/// <summary>Puts the features of several pages in the order in which their file holds them.</summary>
internal static class FileOrder
{
    private const int IndexBits = 32;

    /// <summary>Gives the indexes of some feature numbers, ordered by number.</summary>
    /// <param name="numbers">Numbers from 0 to <see cref="uint.MaxValue"/>.</param>
    public static int[] Of(long[] numbers)
    {
        ulong[] items = GC.AllocateUninitializedArray<ulong>(numbers.Length);
        ulong usedBits = 0;
        for (int i = 0; i < items.Length; i++)
        {
            items[i] = ((ulong)numbers[i] << IndexBits) | (uint)i;
            usedBits |= (ulong)numbers[i];
        }
        items = RadixSort.Sort(items, IndexBits, keyBits: BitOperations.Log2(usedBits) + 1);

        int[] indexes = GC.AllocateUninitializedArray<int>(items.Length);
        for (int i = 0; i < indexes.Length; i++)
            indexes[i] = (int)items[i];
        return indexes;
    }
}
