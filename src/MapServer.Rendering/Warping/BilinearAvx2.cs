using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Samples colours bilinearly, with the same results as <see cref="BilinearMath"/>. It needs half as many instructions,
/// since AVX2 has a multiplication that also rounds and shifts.
/// </summary>
internal static unsafe class BilinearAvx2
{
    /// <summary>The multiplication takes its weights in 15 bits.</summary>
    private const int WeightShift = 15 - BilinearMath.FractionBits;

    /// <summary>A cell's rows are too short for the processor to foresee, so it is told this many rows ahead.</summary>
    private const int PrefetchedRows = 6;

    // These make a shuffle pick the left or the right pixel of each pair.
    private const byte LeftPixels = 0b10_00_10_00;
    private const byte RightPixels = 0b11_01_11_01;

    public static bool IsSupported => Avx2.IsSupported && Vector<int>.Count == Vector256<int>.Count;

    /// <summary>Writes the colour at each position of a batch whose offsets have been computed.</summary>
    public static void FetchAndMix(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X;
        float* ys = batch.Y;
        uint* offsets = (uint*)batch.Offsets;
        nint count = batch.Count;
        uint* oneRowDown = window + stride;
        uint* ahead = window + PrefetchedRows * (nint)stride;
        for (nint i = 0; i < count; i += Vector256<int>.Count)
        {
            Sse.Prefetch0(ahead + offsets[i]);
            var across = Weights(xs + i);
            var down = Weights(ys + i);
            MixAcross(window, offsets + i, across, out var upperEven, out var upperOdd);
            MixAcross(oneRowDown, offsets + i, across, out var lowerEven, out var lowerOdd);

            var even = Mix(upperEven, lowerEven, down);
            var odd = Mix(upperOdd, lowerOdd, down);
            Vector256.Store(even | (odd << 8), (short*)(result + i));
        }
    }

    /// <summary>Mixes some samples of a row with their right-hand neighbours.</summary>
    /// <param name="weights">For each of the columns, what <see cref="BilinearMath.Weights"/> gives.</param>
    public static void MixAlongRow(uint* row, nint stride, int* columns, uint* weights, nint count, uint* result)
    {
        uint* ahead = row + PrefetchedRows * stride;
        for (nint i = 0; i < count; i += Vector256<int>.Count)
        {
            Sse.Prefetch0(ahead + columns[i]);
            var across = Vector256.Load((short*)(weights + i)) << WeightShift;
            MixAcross(row, (uint*)columns + i, across, out var even, out var odd);
            Vector256.Store(even | (odd << 8), (short*)(result + i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<short> Weights(float* positions) =>
        BilinearMath.Weights(positions).AsVector256().AsInt16() << WeightShift;

    /// <summary>Mixes eight pixels with their right-hand neighbours, the even bytes and the odd ones apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MixAcross(
        uint* samples,
        uint* offsets,
        Vector256<short> weights,
        out Vector256<short> even,
        out Vector256<short> odd
    )
    {
        // A shuffle works within each half of a vector, so the pairs are loaded in the order that it puts right.
        var first = Vector256.Create(TwoPairs(samples, offsets), TwoPairs(samples, offsets + 4));
        var second = Vector256.Create(TwoPairs(samples, offsets + 2), TwoPairs(samples, offsets + 6));
        var left = Avx.Shuffle(first, second, LeftPixels).AsInt16();
        var right = Avx.Shuffle(first, second, RightPixels).AsInt16();

        var lowByte = Vector256.Create((short)0x00FF);
        even = Mix(left & lowByte, right & lowByte, weights);
        odd = Mix(left >>> 8, right >>> 8, weights);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> TwoPairs(uint* samples, uint* offsets)
    {
        var firstPair = Sse2.LoadScalarVector128((double*)(samples + offsets[0]));
        return Sse2.LoadHigh(firstPair, (double*)(samples + offsets[1])).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<short> Mix(Vector256<short> a, Vector256<short> b, Vector256<short> weights) =>
        a + Avx2.MultiplyHighRoundScale(b - a, weights);
}
