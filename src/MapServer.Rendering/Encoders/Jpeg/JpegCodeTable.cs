namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// A Huffman code that a file defines (T.81, B.2.4.2). <see cref="JpegHuffmanCode"/> explains the symbols. Immutable.
/// </summary>
internal sealed class JpegCodeTable
{
    public const int MaxCodeBits = 16;

    private JpegCodeTable(byte[] definition) => Definition = definition;

    /// <summary>
    /// How many codes have each length from 1 to 16, and then the symbols in the order of their codes.
    /// </summary>
    public byte[] Definition { get; }

    /// <summary>Reads the definition that the bytes start with, or gives null if it is malformed.</summary>
    public static JpegCodeTable? TryRead(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < MaxCodeBits)
            return null;

        // Each further bit doubles the codes that are free. One must remain, since no code may be all ones.
        int freeCodes = 1;
        int length = MaxCodeBits;
        foreach (byte count in bytes[..MaxCodeBits])
        {
            freeCodes = 2 * freeCodes - count;
            length += count;
        }
        return freeCodes > 0 && length <= bytes.Length ? new JpegCodeTable(bytes[..length].ToArray()) : null;
    }

    /// <summary>Lists the codes, shortest first.</summary>
    public Code[] ListCodes()
    {
        var codes = new Code[Definition.Length - MaxCodeBits];
        int bits = 0;
        int index = 0;
        for (int length = 1; length <= MaxCodeBits; length++)
        {
            for (int i = 0; i < Definition[length - 1]; i++)
            {
                codes[index] = new Code((ushort)bits, (byte)length, Definition[MaxCodeBits + index]);
                bits++;
                index++;
            }
            bits <<= 1;
        }
        return codes;
    }

    /// <summary>
    /// Adds the sizes that a DC code lacks, as it does if it was fitted to its image. They get the longest codes, so
    /// that all others stay as they are. Gives null if there is no room for them.
    /// </summary>
    public JpegCodeTable? WithEveryDcSize()
    {
        List<byte> definition = [.. Definition];
        for (byte size = 0; size <= JpegHuffmanCode.MaxDcSize; size++)
        {
            if (Definition.AsSpan(MaxCodeBits).Contains(size))
                continue;
            definition.Add(size);
            definition[MaxCodeBits - 1]++;
        }

        bool hasEachSizeOnce = definition.Count == MaxCodeBits + JpegHuffmanCode.MaxDcSize + 1;
        return hasEachSizeOnce ? TryRead([.. definition]) : null;
    }

    public readonly record struct Code(ushort Bits, byte Length, byte Symbol)
    {
        /// <summary>Whether the highest bits of a number are this code.</summary>
        public bool Starts(ulong upcoming) => upcoming >> (JpegBits.WordBits - Length) == Bits;
    }
}
