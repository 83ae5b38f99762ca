namespace MapServer.Sources.GeoTiff;

/// <summary>TIFF's LZW: codes of 9 to 12 bits, high bit first, that widen one code early.</summary>
internal static class Lzw
{
    private const int Clear = 256,
        End = 257,
        FirstFree = 258,
        TableSize = 4096;

    /// <summary>Fills <paramref name="output"/>. Every string of the table already stands in the output, so an entry is just a range of it.</summary>
    public static void Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        Span<(int Start, int Length)> table = stackalloc (int, int)[TableSize];
        int next = FirstFree,
            width = 9,
            bits = 0,
            held = 0,
            read = 0,
            written = 0,
            lastLength = 0;
        while (written < output.Length)
        {
            for (; held < width; held += 8)
                bits = bits << 8 | (read < input.Length ? input[read++] : throw Damaged());
            int code = bits >> (held -= width) & (1 << width) - 1;
            if (code == Clear)
            {
                (next, width, lastLength) = (FirstFree, 9, 0);
                continue;
            }

            if (lastLength > 0 && next < TableSize)
                table[next++] = (written - lastLength, lastLength + 1);
            if (code == End || code >= next)
                throw Damaged();
            if (next + 1 >= 1 << width && width < 12)
                width++;
            if (code < Clear)
            {
                output[written++] = (byte)code;
                lastLength = 1;
                continue;
            }

            // The newest entry ends with its own first byte, so the copy must go byte by byte.
            (int start, lastLength) = table[code];
            for (int end = Math.Min(output.Length, written + lastLength); written < end; )
                output[written++] = output[start++];
        }

        static InvalidDataException Damaged() => new("The LZW data is invalid or ends early.");
    }
}
