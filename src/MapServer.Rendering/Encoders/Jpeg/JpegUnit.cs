using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using static MapServer.Rendering.Encoders.Jpeg.JpegBlocks;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Splits a unit of 16 x 16 pixels into six blocks, in JFIF's YCbCr centred on zero. Four blocks hold the luma of its
/// quarters. One holds its blueness (Cb) and one its redness (Cr), each averaged over 2 x 2 pixels.
/// </summary>
internal static unsafe class JpegUnit
{
    public const int Side = 2 * JpegBlocks.Side;
    public const int LumaBlocks = 4;
    public const int BluenessBlock = 4;
    public const int RednessBlock = 5;
    public const int Blocks = 6;

    // JFIF's weights. Those of Cb and of Cr sum to zero, so green is subtracted first and needs no weight of its own.
    private const float RedInLuma = 0.299f;
    private const float GreenInLuma = 0.587f;
    private const float BlueInLuma = 0.114f;
    private const float RedInBlueness = -0.168736f;
    private const float BlueInBlueness = 0.5f;
    private const float RedInRedness = 0.5f;
    private const float BlueInRedness = -0.081312f;

    private const float MidGrey = 128;

    /// <summary>Fills the six blocks, from two rows of pixels at a time.</summary>
    /// <param name="stride">The distance between rows, in pixels.</param>
    public static void Split(uint* pixels, nint stride, float* blocks)
    {
        const int Row = JpegBlocks.Side;
        const int Block = JpegBlocks.Size;
        const uint LowHalf = 0xFFFF;
        for (nint pair = 0; pair < Side / 2; pair++)
        {
            var upperLeft = Vector256.Load(pixels);
            var upperRight = Vector256.Load(pixels + Row);
            var lowerLeft = Vector256.Load(pixels + stride);
            var lowerRight = Vector256.Load(pixels + stride + Row);

            // The first four pairs of rows go to the upper two luma blocks, and the other four to the lower two.
            nint rowOfBlocks = pair >> 2;
            nint pairInBlock = pair & 3;
            float* luma = blocks + rowOfBlocks * (2 * Block) + pairInBlock * (2 * Row);
            Luma(upperLeft).Store(luma);
            Luma(lowerLeft).Store(luma + Row);
            Luma(upperRight).Store(luma + Block);
            Luma(lowerRight).Store(luma + Block + Row);

            // These are sums of four pixels, so their weights are divided by four.
            var redAndBlue = SumEvenBytes(upperLeft, upperRight, lowerLeft, lowerRight);
            var greenAndAlpha = SumEvenBytes(upperLeft >> 8, upperRight >> 8, lowerLeft >> 8, lowerRight >> 8);
            var green = MaskedToFloats(greenAndAlpha, LowHalf);
            var redLessGreen = MaskedToFloats(redAndBlue, LowHalf) - green;
            var blueLessGreen = Vector256.ConvertToSingle((redAndBlue >> 16).AsInt32()) - green;

            var blueness = MultiplyAdd(redLessGreen, RedInBlueness / 4, blueLessGreen * (BlueInBlueness / 4));
            blueness.Store(blocks + BluenessBlock * Block + Row * pair);
            var redness = MultiplyAdd(blueLessGreen, BlueInRedness / 4, redLessGreen * (RedInRedness / 4));
            redness.Store(blocks + RednessBlock * Block + Row * pair);

            pixels += 2 * stride;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Luma(Vector256<uint> pixels)
    {
        // The channels are not shifted down. Their weights are divided instead.
        var red = MaskedToFloats(pixels, 0x0000FF);
        var green = MaskedToFloats(pixels, 0x00FF00);
        var blue = MaskedToFloats(pixels, 0xFF0000);
        var sum = MultiplyAdd(blue, BlueInLuma / (1 << 16), Vector256.Create(-MidGrey));
        sum = MultiplyAdd(green, GreenInLuma / (1 << 8), sum);
        return MultiplyAdd(red, RedInLuma, sum);
    }

    /// <summary>
    /// Sums two rows of 16 pixels in squares of 2 x 2. Each lane of the result has the sum of a square's first bytes in
    /// its low half, and that of its third bytes in its high half.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<uint> SumEvenBytes(
        Vector256<uint> upperLeft,
        Vector256<uint> upperRight,
        Vector256<uint> lowerLeft,
        Vector256<uint> lowerRight
    )
    {
        // Add the rows, and then the two columns that share 64 bits.
        var mask = Vector256.Create(Blend.EvenBytes);
        var left = ((upperLeft & mask) + (lowerLeft & mask)).AsUInt64();
        var right = ((upperRight & mask) + (lowerRight & mask)).AsUInt64();
        return Vector256.Narrow(left + (left >> 32), right + (right >> 32));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> MaskedToFloats(Vector256<uint> values, uint mask) =>
        Vector256.ConvertToSingle((values & Vector256.Create(mask)).AsInt32());
}
