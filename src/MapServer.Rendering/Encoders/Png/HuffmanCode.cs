using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Builds the canonical prefix codes of deflate (RFC 1951).</summary>
internal static class HuffmanCode
{
    private const int MaxDeflateLength = 15;

    /// <summary>For sorting, a symbol is kept in this many low bits, below its weight.</summary>
    private const int SymbolBits = 16;

    private const int SymbolMask = (1 << SymbolBits) - 1;

    /// <summary>An unused symbol weighs 1, and each use adds this much.</summary>
    private const long WeightPerUse = 8;

    /// <summary>
    /// Gives each of two or more symbols, used or not, a length of at most <paramref name="limit"/> bits. It builds a
    /// Huffman tree, counts the leaves at each depth, fits those counts to the limit, and hands the longest codes to
    /// the rarest symbols.
    /// </summary>
    public static void ChooseLengths(ReadOnlySpan<int> counts, int limit, Span<byte> lengths)
    {
        int symbols = counts.Length;
        Span<long> rarestFirst = stackalloc long[symbols];
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            long weight = counts[symbol] * WeightPerUse + 1;
            rarestFirst[symbol] = (weight << SymbolBits) | (uint)symbol;
        }
        rarestFirst.Sort();

        Span<int> parents = stackalloc int[2 * symbols - 1];
        BuildTree(rarestFirst, parents);

        Span<int> codesPerLength = stackalloc int[limit + 1];
        CountLeavesByDepth(parents, symbols, limit, codesPerLength);
        FitCodeSpace(codesPerLength, limit);

        int rank = 0;
        for (int length = limit; length > 0; length--)
        {
            for (int i = 0; i < codesPerLength[length]; i++)
            {
                int symbol = (int)(rarestFirst[rank] & SymbolMask);
                lengths[symbol] = (byte)length;
                rank++;
            }
        }
    }

    /// <summary>
    /// Gives each symbol the code for its length (RFC 1951, 3.2.2), with the bits in the order in which they are
    /// written.
    /// </summary>
    public static void AssignCodes(ReadOnlySpan<byte> lengths, Span<uint> codes)
    {
        Span<uint> codesPerLength = stackalloc uint[MaxDeflateLength + 1];
        foreach (byte length in lengths)
            codesPerLength[length]++;

        // The first code of each length follows the last of the length before, with a zero added.
        Span<uint> nextCode = stackalloc uint[MaxDeflateLength + 1];
        for (int length = 2; length <= MaxDeflateLength; length++)
            nextCode[length] = (nextCode[length - 1] + codesPerLength[length - 1]) << 1;

        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            int length = lengths[symbol];
            codes[symbol] = ReverseBits(nextCode[length], length);
            nextCode[length]++;
        }
    }

    /// <summary>Deflate fills bytes from the lowest bit, but writes a Huffman code from its highest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ReverseBits(uint code, int length)
    {
        // Swap neighbouring bits, then pairs, then halves of bytes, and then the two bytes.
        const int ReversedBits = 16;
        code = ((code & 0x5555) << 1) | ((code >> 1) & 0x5555);
        code = ((code & 0x3333) << 2) | ((code >> 2) & 0x3333);
        code = ((code & 0x0F0F) << 4) | ((code >> 4) & 0x0F0F);
        code = ((code & 0x00FF) << 8) | (code >> 8);
        return code >> (ReversedBits - length);
    }

    /// <summary>
    /// Keeps joining the two lightest nodes, and notes the parent of each. The leaves are the first nodes, and the root
    /// is the last.
    /// </summary>
    private static void BuildTree(ReadOnlySpan<long> rarestFirst, Span<int> parents)
    {
        int leaves = rarestFirst.Length;
        Span<long> weights = stackalloc long[parents.Length];
        for (int leaf = 0; leaf < leaves; leaf++)
            weights[leaf] = rarestFirst[leaf] >> SymbolBits;

        // Leaves and joined nodes both come in rising weight, so the lightest is always at the head of one of the two.
        int nextLeaf = 0;
        int nextJoined = leaves;
        for (int node = leaves; node < weights.Length; node++)
        {
            weights[node] = 0;
            for (int child = 0; child < 2; child++)
            {
                bool hasJoined = nextJoined < node;
                bool takesLeaf = nextLeaf < leaves && (!hasJoined || weights[nextLeaf] <= weights[nextJoined]);
                int lightest;
                if (takesLeaf)
                {
                    lightest = nextLeaf;
                    nextLeaf++;
                }
                else
                {
                    lightest = nextJoined;
                    nextJoined++;
                }

                weights[node] += weights[lightest];
                parents[lightest] = node;
            }
        }
    }

    /// <summary>Counts the leaves at each depth. Those that are deeper than the limit count as at the limit.</summary>
    private static void CountLeavesByDepth(ReadOnlySpan<int> parents, int leaves, int limit, Span<int> leavesPerDepth)
    {
        Span<int> depths = stackalloc int[parents.Length];
        int root = parents.Length - 1;
        for (int node = root - 1; node >= 0; node--)
        {
            depths[node] = Math.Min(limit, depths[parents[node]] + 1);
            if (node < leaves)
                leavesPerDepth[depths[node]]++;
        }
    }

    /// <summary>
    /// Lengthens some codes, because cutting the long ones short at the limit overfills the code space.
    /// </summary>
    private static void FitCodeSpace(Span<int> codesPerLength, int limit)
    {
        // Space is counted in units of what one code of the longest length takes.
        int usedSpace = 0;
        for (int length = 1; length <= limit; length++)
            usedSpace += codesPerLength[length] << (limit - length);

        // Each round frees one unit: a shorter code grows by a bit, and one of the longest moves up beside it.
        int availableSpace = 1 << limit;
        for (; usedSpace > availableSpace; usedSpace--)
        {
            int length = limit - 1;
            while (codesPerLength[length] == 0)
                length--;

            codesPerLength[length]--;
            codesPerLength[length + 1] += 2;
            codesPerLength[limit]--;
        }
    }
}
