namespace MapServer.Sources.GeoTiff;

/// <summary>Decodes TIFF's LZW: codes of 9 to 12 bits, high bit first, that widen one code early.</summary>
internal static class Lzw
{
    // The codes below ClearCode stand for single bytes.
    private const int ClearCode = 256;
    private const int EndCode = 257;
    private const int FirstTableCode = 258;

    private const int MinCodeBits = 9;
    private const int MaxCodeBits = 12;
    private const int TableSize = 1 << MaxCodeBits;

    /// <summary>
    /// Fills <paramref name="output"/>. Each code adds a string to the table: the previous string and the byte that
    /// follows it. Every such string already stands in the output, so an entry is just a range of the output.
    /// </summary>
    public static void Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        Span<(int Start, int Length)> table = stackalloc (int, int)[TableSize];
        int nextFreeCode = FirstTableCode;
        int codeBits = MinCodeBits;
        int previousLength = 0;

        int bitBuffer = 0;
        int bufferedBits = 0;
        int read = 0;
        int written = 0;

        while (written < output.Length)
        {
            // Take the next code from the input.
            while (bufferedBits < codeBits)
            {
                if (read >= input.Length)
                    throw Damaged();
                bitBuffer = (bitBuffer << 8) | input[read];
                read++;
                bufferedBits += 8;
            }
            bufferedBits -= codeBits;
            int code = (bitBuffer >> bufferedBits) & ((1 << codeBits) - 1);

            if (code == ClearCode)
            {
                nextFreeCode = FirstTableCode;
                codeBits = MinCodeBits;
                previousLength = 0;
                continue;
            }

            // Grow the table first, because the code may name the new entry.
            if (previousLength > 0 && nextFreeCode < TableSize)
            {
                table[nextFreeCode] = (written - previousLength, previousLength + 1);
                nextFreeCode++;
            }
            if (code == EndCode || code >= nextFreeCode)
                throw Damaged();

            // TIFF widens the codes one entry before the table needs it.
            if (nextFreeCode + 1 >= (1 << codeBits) && codeBits < MaxCodeBits)
                codeBits++;

            if (code < ClearCode)
            {
                output[written] = (byte)code;
                written++;
                previousLength = 1;
                continue;
            }

            // The newest entry overlaps the place that it is copied to, so the copy must go byte by byte.
            var (source, length) = table[code];
            int end = Math.Min(output.Length, written + length);
            while (written < end)
            {
                output[written] = output[source];
                written++;
                source++;
            }
            previousLength = length;
        }
    }

    private static InvalidDataException Damaged() => new("The LZW data is invalid or ends early.");
}
