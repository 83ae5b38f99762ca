using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Turns blocks of 8 x 8 samples into quantised coefficients, by a discrete cosine transform down the columns and then
/// along the rows. A vector holds one row of a block.
/// </summary>
internal static unsafe class JpegBlocks
{
    public const int Side = 8;
    public const int Size = Side * Side;

    // Cn is cos(n * π / 16) / 2.
    private const float C1 = 0.49039264f;
    private const float C2 = 0.46193977f;
    private const float C3 = 0.41573481f;
    private const float C4 = 0.35355339f;
    private const float C5 = 0.27778512f;
    private const float C6 = 0.19134172f;
    private const float C7 = 0.09754516f;

    /// <summary>
    /// A float of this size has no room for a fraction. Adding it to a small number therefore rounds that number, and
    /// leaves it as an integer in the low 16 bits of the sum.
    /// </summary>
    private const float RoundingBias = 1.5f * (1 << 23);

    /// <summary>Transforms and quantises a block, whose samples are overwritten on the way.</summary>
    /// <param name="factors">One over the quantiser's steps, row by row.</param>
    /// <returns>A bit for each coefficient, row by row, that is set if the coefficient is not zero.</returns>
    public static ulong Transform(float* block, Vector256<float>* factors, short* coefficients)
    {
        TransformColumns(block);

        ulong zeroMask = 0;
        for (int row = 0; row < Side; row += 2)
        {
            var upper = TransformAndQuantizeRow(block + Side * row, factors[row]);
            var lower = TransformAndQuantizeRow(block + Side * row + Side, factors[row + 1]);
            var bothRows = Vector256.Narrow(upper, lower);
            bothRows.Store(coefficients + Side * row);

            ulong zeros = Vector256.Equals(bothRows, Vector256<short>.Zero).ExtractMostSignificantBits();
            zeroMask |= zeros << (Side * row);
        }

        return ~zeroMask;
    }

    /// <summary>Computes values * weight + sum, in one instruction where the processor has one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> MultiplyAdd(Vector256<float> values, float weight, Vector256<float> sum) =>
        Vector256.MultiplyAddEstimate(values, Vector256.Create(weight), sum);

    /// <summary>
    /// Transforms all eight columns at once, in place. The even frequencies come from the sums of mirrored rows, and
    /// the odd ones from their differences.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransformColumns(float* block)
    {
        var row0 = Vector256.Load(block);
        var row1 = Vector256.Load(block + Side);
        var row2 = Vector256.Load(block + 2 * Side);
        var row3 = Vector256.Load(block + 3 * Side);
        var row4 = Vector256.Load(block + 4 * Side);
        var row5 = Vector256.Load(block + 5 * Side);
        var row6 = Vector256.Load(block + 6 * Side);
        var row7 = Vector256.Load(block + 7 * Side);

        var sum0 = row0 + row7;
        var sum1 = row1 + row6;
        var sum2 = row2 + row5;
        var sum3 = row3 + row4;
        var diff0 = row0 - row7;
        var diff1 = row1 - row6;
        var diff2 = row2 - row5;
        var diff3 = row3 - row4;

        // The four sums are mirrored once more.
        var outerSum = sum0 + sum3;
        var innerSum = sum1 + sum2;
        var outerDiff = sum0 - sum3;
        var innerDiff = sum1 - sum2;

        Vector256.Store((outerSum + innerSum) * C4, block);
        WeightedSum(diff0, C1, diff1, C3, diff2, C5, diff3, C7).Store(block + Side);
        MultiplyAdd(outerDiff, C2, innerDiff * C6).Store(block + 2 * Side);
        WeightedSum(diff0, C3, diff1, -C7, diff2, -C1, diff3, -C5).Store(block + 3 * Side);
        Vector256.Store((outerSum - innerSum) * C4, block + 4 * Side);
        WeightedSum(diff0, C5, diff1, -C1, diff2, C7, diff3, C3).Store(block + 5 * Side);
        MultiplyAdd(outerDiff, C6, innerDiff * -C2).Store(block + 6 * Side);
        WeightedSum(diff0, C7, diff1, -C5, diff2, C3, diff3, -C1).Store(block + 7 * Side);
    }

    /// <summary>
    /// Transforms a row as a plain product with the cosines, which needs no transposing and so runs well on any
    /// processor. Each coefficient is in the low 16 bits of its lane.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> TransformAndQuantizeRow(float* row, Vector256<float> factors)
    {
        // Each constant vector is what one sample adds to the eight frequencies.
        var leftHalf = Vector256.Create(C4, C7, -C2, -C5, C4, C3, -C6, -C1) * row[3];
        leftHalf = MultiplyAdd(Vector256.Create(C4, C5, -C6, -C1, -C4, C7, C2, C3), row[2], leftHalf);
        leftHalf = MultiplyAdd(Vector256.Create(C4, C3, C6, -C7, -C4, -C1, -C2, -C5), row[1], leftHalf);
        leftHalf = MultiplyAdd(Vector256.Create(C4, C1, C2, C3, C4, C5, C6, C7), row[0], leftHalf);

        var rightHalf = Vector256.Create(C4, -C7, -C2, C5, C4, -C3, -C6, C1) * row[4];
        rightHalf = MultiplyAdd(Vector256.Create(C4, -C5, -C6, C1, -C4, -C7, C2, -C3), row[5], rightHalf);
        rightHalf = MultiplyAdd(Vector256.Create(C4, -C3, C6, C7, -C4, C1, -C2, C5), row[6], rightHalf);
        rightHalf = MultiplyAdd(Vector256.Create(C4, -C1, C2, -C3, C4, -C5, C6, -C7), row[7], rightHalf);

        var rounded = Vector256.MultiplyAddEstimate(leftHalf + rightHalf, factors, Vector256.Create(RoundingBias));
        return rounded.AsInt32();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> WeightedSum(
        Vector256<float> values0,
        float weight0,
        Vector256<float> values1,
        float weight1,
        Vector256<float> values2,
        float weight2,
        Vector256<float> values3,
        float weight3
    )
    {
        var sum = values3 * weight3;
        sum = MultiplyAdd(values2, weight2, sum);
        sum = MultiplyAdd(values1, weight1, sum);
        return MultiplyAdd(values0, weight0, sum);
    }
}
