using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// How luma (brightness) or chroma (colour) is quantised and coded at one quality. These are the example tables of
/// T.81, annex K. Immutable.
/// </summary>
internal sealed class JpegTables
{
    /// <summary>The index of the tables for luma, both in what <see cref="For"/> returns and in a file.</summary>
    public const byte Luma = 0;

    /// <summary>The index of the tables for chroma.</summary>
    public const byte Chroma = 1;

    public const int MaxQuality = 100;

    /// <summary>For each coefficient in the order of coding, its index in a block that is stored row by row.</summary>
    // csharpier-ignore
    public static readonly byte[] Zigzag =
    [
         0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 32, 25, 18, 11,  4,  5,
        12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13,  6,  7, 14, 21, 28,
        35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
        58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
    ];

    private static readonly JpegTables[]?[] ByQuality = new JpegTables[MaxQuality + 1][];

    private JpegTables(ReadOnlySpan<byte> baseSteps, int quality, JpegHuffmanCode dc, JpegHuffmanCode ac)
    {
        Dc = dc;
        Ac = ac;

        // This is libjpeg's formula: quality 50 keeps the base steps, 25 doubles them, and 75 halves them.
        int scalePercent = quality < 50 ? 5000 / quality : 200 - 2 * quality;
        float[] factors = new float[JpegBlocks.Size];
        for (int i = 0; i < JpegBlocks.Size; i++)
        {
            int indexInBlock = Zigzag[i];
            int step = (baseSteps[indexInBlock] * scalePercent + 50) / 100;
            Steps[i] = (byte)Math.Clamp(step, 1, byte.MaxValue);
            factors[indexInBlock] = 1f / Steps[i];
        }

        for (int row = 0; row < JpegBlocks.Side; row++)
            Factors[row] = Vector256.Create(factors, JpegBlocks.Side * row);
    }

    /// <summary>The quantiser's steps, in the order of coding.</summary>
    public byte[] Steps { get; } = new byte[JpegBlocks.Size];

    /// <summary>One over each step, with a vector for each row of a block.</summary>
    public Vector256<float>[] Factors { get; } = new Vector256<float>[JpegBlocks.Side];

    /// <summary>The code for the first coefficient of a block.</summary>
    public JpegHuffmanCode Dc { get; }

    /// <summary>The code for the other coefficients.</summary>
    public JpegHuffmanCode Ac { get; }

    /// <summary>The steps for luma at quality 50, row by row (table K.1).</summary>
    // csharpier-ignore
    private static ReadOnlySpan<byte> LumaSteps =>
    [
        16, 11, 10, 16,  24,  40,  51,  61,
        12, 12, 14, 19,  26,  58,  60,  55,
        14, 13, 16, 24,  40,  57,  69,  56,
        14, 17, 22, 29,  51,  87,  80,  62,
        18, 22, 37, 56,  68, 109, 103,  77,
        24, 35, 55, 64,  81, 104, 113,  92,
        49, 64, 78, 87, 103, 121, 120, 101,
        72, 92, 95, 98, 112, 100, 103,  99,
    ];

    /// <summary>The steps for chroma at quality 50, row by row (table K.2).</summary>
    // csharpier-ignore
    private static ReadOnlySpan<byte> ChromaSteps =>
    [
        17, 18, 24, 47, 99, 99, 99, 99,
        18, 21, 26, 66, 99, 99, 99, 99,
        24, 26, 56, 99, 99, 99, 99, 99,
        47, 66, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,
    ];

    /// <summary>Returns the tables for <see cref="Luma"/> and <see cref="Chroma"/>, made on first use.</summary>
    public static JpegTables[] For(int quality) => ByQuality[quality] ??= Create(quality);

    private static JpegTables[] Create(int quality)
    {
        var luma = new JpegTables(LumaSteps, quality, JpegHuffmanCode.LumaDc, JpegHuffmanCode.LumaAc);
        var chroma = new JpegTables(ChromaSteps, quality, JpegHuffmanCode.ChromaDc, JpegHuffmanCode.ChromaAc);
        return [luma, chroma];
    }
}
