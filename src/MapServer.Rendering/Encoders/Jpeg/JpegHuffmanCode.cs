namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>One of the example Huffman codes of T.81, annex K. Immutable.</summary>
/// <remarks>
/// A DC code is for the first coefficient of a block, and an AC code for the others. The high four bits of a symbol
/// count the zero coefficients before a value. Its low four bits are the size of the value in bits. The value itself is
/// written after the symbol's code.
/// </remarks>
internal sealed class JpegHuffmanCode
{
    /// <summary>Shifting an entry right by this drops its bit count, and leaves the bits to write.</summary>
    public const int EntryShift = 8;

    /// <summary>How many symbols have the same count of zeros: one for each size.</summary>
    public const int SymbolsPerZeroCount = 16;

    private const int SymbolCount = 256;
    public const int MaxDcSize = 11;
    public const int MaxAcSize = 10;

    /// <param name="codesPerLength">How many codes have each length from 1 to 16.</param>
    /// <param name="symbols">The symbols, from that with the shortest code to that with the longest.</param>
    private JpegHuffmanCode(byte[] codesPerLength, byte[] symbols)
    {
        Definition = [.. codesPerLength, .. symbols];

        // Codes of one length count up, and the first code of the next length is the next number with a zero added.
        ulong code = 0;
        int nextSymbol = 0;
        for (int length = 1; length <= codesPerLength.Length; length++)
        {
            for (int i = 0; i < codesPerLength[length - 1]; i++)
            {
                byte symbol = symbols[nextSymbol];
                int valueSize = ValueSizeOf(symbol);
                Entries[symbol] = (code << (valueSize + EntryShift)) | (uint)(length + valueSize);
                code++;
                nextSymbol++;
            }
            code <<= 1;
        }
    }

    public static JpegHuffmanCode LumaDc { get; } = Dc([0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0]);

    public static JpegHuffmanCode ChromaDc { get; } = Dc([0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]);

    public static JpegHuffmanCode LumaAc { get; } =
        Ac(
            codesPerLength: [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
            commonSymbolsHex: "01020300041105122131410613516107227114328191A1082342B1C11552D1F02433627282"
        );

    public static JpegHuffmanCode ChromaAc { get; } =
        Ac(
            codesPerLength: [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
            commonSymbolsHex: "000102031104052131061241510761711322328108144291A1B1C109233352F0156272D10A162434E125F1"
        );

    /// <summary>The code as a file's header states it.</summary>
    public byte[] Definition { get; }

    /// <summary>
    /// An entry for each symbol. Its low byte counts the bits of the code and the value together. The higher bits hold
    /// the code, followed by zeros that the writer fills with the value.
    /// </summary>
    public ulong[] Entries { get; } = new ulong[SymbolCount];

    /// <summary>Makes a DC code, whose symbols are the sizes in rising order.</summary>
    private static JpegHuffmanCode Dc(byte[] codesPerLength)
    {
        var sizes = Enumerable.Range(0, MaxDcSize + 1).Select(size => (byte)size);
        return new JpegHuffmanCode(codesPerLength, [.. sizes]);
    }

    /// <summary>Makes an AC code. The common symbols come first, and all the others follow in rising order.</summary>
    private static JpegHuffmanCode Ac(byte[] codesPerLength, string commonSymbolsHex)
    {
        byte[] common = Convert.FromHexString(commonSymbolsHex);
        var everyByte = Enumerable.Range(0, SymbolCount).Select(symbol => (byte)symbol);
        var withValues = everyByte.Where(symbol => ValueSizeOf(symbol) is >= 1 and <= MaxAcSize);
        return new JpegHuffmanCode(codesPerLength, [.. common.Union(withValues)]);
    }

    private static int ValueSizeOf(byte symbol) => symbol % SymbolsPerZeroCount;
}
