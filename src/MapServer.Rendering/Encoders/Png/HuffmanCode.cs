namespace MapServer.Rendering.Encoders.Png;

/// <summary>Builds the canonical prefix codes of deflate (RFC 1951).</summary>
internal static class HuffmanCode
{
    /// <summary>Gives each of two or more symbols, used or not, a length of at most <paramref name="limit"/> bits.</summary>
    public static void Lengths(ReadOnlySpan<int> counts, int limit, Span<byte> lengths)
    {
        int symbols = counts.Length;
        Span<long> order = stackalloc long[symbols];
        for (int i = 0; i < symbols; i++)
            order[i] = (counts[i] * 8L + 1) << 16 | (uint)i;
        order.Sort();

        // Leaves and merged nodes both come in rising weight, so the two lightest are always at the heads of two queues.
        Span<long> weights = stackalloc long[2 * symbols - 1];
        Span<int> parents = stackalloc int[weights.Length];
        for (int i = 0; i < symbols; i++)
            weights[i] = order[i] >> 16;
        for (int node = symbols, leaf = 0, merged = symbols; node < weights.Length; node++)
        {
            weights[node] = 0;
            for (int child = 0; child < 2; child++)
            {
                int lightest =
                    leaf < symbols && (merged == node || weights[leaf] <= weights[merged]) ? leaf++ : merged++;
                weights[node] += weights[lightest];
                parents[lightest] = node;
            }
        }

        Span<int> depths = stackalloc int[weights.Length],
            perLength = stackalloc int[limit + 1];
        int used = 0;
        for (int node = weights.Length - 2; node >= 0; node--)
        {
            depths[node] = Math.Min(limit, depths[parents[node]] + 1);
            if (node >= symbols)
                continue;
            perLength[depths[node]]++;
            used += 1 << limit - depths[node];
        }

        // Cutting the long codes short has overfilled the code space. Each round frees its smallest unit.
        for (; used > 1 << limit; used--)
        {
            int length = limit - 1;
            while (perLength[length] == 0)
                length--;
            perLength[length]--;
            perLength[length + 1] += 2;
            perLength[limit]--;
        }

        for (int length = limit, rank = 0; length > 0; length--)
        {
            for (int i = 0; i < perLength[length]; i++)
                lengths[(int)(order[rank++] & 0xFFFF)] = (byte)length;
        }
    }

    /// <summary>The codes for the lengths, with their bits in the order in which they are written.</summary>
    public static void Codes(ReadOnlySpan<byte> lengths, Span<uint> codes)
    {
        Span<uint> next = stackalloc uint[17];
        foreach (byte length in lengths)
            next[length + 1]++;
        next[1] = 0;
        for (int length = 2; length < next.Length; length++)
            next[length] = next[length - 1] + next[length] << 1;
        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            uint code = next[lengths[symbol]]++,
                reversed = 0;
            for (int bit = 0; bit < lengths[symbol]; bit++, code >>= 1)
                reversed = reversed << 1 | code & 1;
            codes[symbol] = reversed;
        }
    }
}
