using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>How brightness or colour is quantised and coded: the example tables of T.81, annex K. Immutable.</summary>
internal sealed class JpegTables
{
    /// <summary>For each coefficient in the order of coding, its place in the rows of a block.</summary>
    public static readonly byte[] Zigzag =
    [
        .. Enumerable
            .Range(0, 64)
            .OrderBy(at => (at / 8 + at % 8) * 8 + ((at / 8 + at % 8) % 2 == 1 ? at / 8 : at % 8))
            .Select(at => (byte)at),
    ];

    private static readonly JpegTables[]?[] ByQuality = new JpegTables[101][];

    private static readonly Code[] DcCodes =
    [
        new([0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], ""),
        new([0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], ""),
    ];

    private static readonly Code[] AcCodes =
    [
        new(
            [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
            "01020300041105122131410613516107227114328191A1082342B1C11552D1F02433627282"
        ),
        new(
            [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
            "000102031104052131061241510761711322328108144291A1B1C109233352F0156272D10A162434E125F1"
        ),
    ];

    private JpegTables(int index, ReadOnlySpan<byte> steps, int quality)
    {
        // The usual meaning of "quality", which libjpeg set.
        int percent = quality < 50 ? 5000 / quality : 200 - 2 * quality;
        (Dc, Ac) = (DcCodes[index], AcCodes[index]);
        float[] factors = new float[64];
        for (int i = 0; i < 64; i++)
        {
            factors[Zigzag[i]] =
                1f / (Steps[i] = (byte)Math.Clamp(((i < steps.Length ? steps[i] : 99) * percent + 50) / 100, 1, 255));
        }

        Factors = [.. Enumerable.Range(0, 8).Select(row => Vector256.Create(factors, 8 * row))];
    }

    /// <summary>The quantiser's steps, in the order of coding.</summary>
    public byte[] Steps { get; } = new byte[64];

    /// <summary>One over each step, by rows.</summary>
    public Vector256<float>[] Factors { get; }

    public Code Dc { get; }

    public Code Ac { get; }

    /// <summary>Those for brightness, and those for colour.</summary>
    public static JpegTables[] For(int quality) =>
        ByQuality[quality] ??= [
            new(
                0,
                [
                    16,
                    11,
                    12,
                    14,
                    12,
                    10,
                    16,
                    14,
                    13,
                    14,
                    18,
                    17,
                    16,
                    19,
                    24,
                    40,
                    26,
                    24,
                    22,
                    22,
                    24,
                    49,
                    35,
                    37,
                    29,
                    40,
                    58,
                    51,
                    61,
                    60,
                    57,
                    51,
                    56,
                    55,
                    64,
                    72,
                    92,
                    78,
                    64,
                    68,
                    87,
                    69,
                    55,
                    56,
                    80,
                    109,
                    81,
                    87,
                    95,
                    98,
                    103,
                    104,
                    103,
                    62,
                    77,
                    113,
                    121,
                    112,
                    100,
                    120,
                    92,
                    101,
                    103,
                    99,
                ],
                quality
            ),
            new(1, [17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66], quality),
        ];

    /// <summary>A Huffman code. A symbol holds a count of zeros, and in its low half the number of bits of the value after them.</summary>
    internal sealed class Code
    {
        /// <param name="counts">How many codes have each length from 1 to 16.</param>
        /// <param name="first">The symbols with short codes, in hexadecimal. The others follow in rising order.</param>
        public Code(byte[] counts, string first)
        {
            var all =
                first == ""
                    ? Enumerable.Range(0, 12)
                    : Enumerable.Range(0, 256).Where(symbol => symbol % 16 is >= 1 and <= 10);
            byte[] symbols = [.. Convert.FromHexString(first).Union(all.Select(symbol => (byte)symbol))];
            Definition = [.. counts, .. symbols];
            for (int length = 1, code = 0, next = 0; length <= 16; length++, code <<= 1)
            {
                for (int i = 0; i < counts[length - 1]; i++, next++)
                {
                    Entries[symbols[next]] =
                        (ulong)code++ << symbols[next] % 16 + 8 | (uint)(length + symbols[next] % 16);
                }
            }
        }

        /// <summary>As the file's header states it.</summary>
        public byte[] Definition { get; }

        /// <summary>For each symbol, its code and room for the value, above their joint length in the low byte.</summary>
        public ulong[] Entries { get; } = new ulong[256];
    }
}
