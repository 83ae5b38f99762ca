using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Warping;

/// <summary>
/// The steps of bilinear sampling of colours, in fixed point. The whole part of a fixed-point position is the index of
/// the sample before it, and the fraction is the weight of the sample after it, in 256ths.
/// </summary>
internal static unsafe class BilinearMath
{
    public const int FractionBits = 8;
    public const int One = 1 << FractionBits;
    public const int FractionMask = One - 1;

    /// <summary>
    /// This is subtracted from a fixed-point position before truncating it. Half a pixel is for samples lying at the
    /// centres of pixels, and the 0.5 turns truncation into rounding.
    /// </summary>
    public const float Bias = One / 2 - 0.5f;

    /// <summary>For a vector of positions along one axis, gives the index of the sample before each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<int> SampleIndexes(float* positions) => ToFixedPoint(positions) >> FractionBits;

    /// <summary>
    /// For a vector of positions along one axis, gives the weight of the sample after each. Every weight is there
    /// twice, once for each 16-bit half of a pixel.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> Weights(float* positions)
    {
        var fraction = ToFixedPoint(positions) & new Vector<int>(FractionMask);
        return Vector.AsVectorUInt16(fraction | (fraction << 16));
    }

    /// <summary>Reads two pairs of pixels, each a pixel with its right-hand neighbour.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ulong> LoadTwoPairs(uint* first, uint* second) =>
        Vector128.Create(*(ulong*)first, *(ulong*)second);

    /// <summary>Mixes the left pixel of each pair with its right one, for as many pairs as fill a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> MixPairs(ulong* pairs, Vector<ushort> weight)
    {
        var firstPairs = Vector.Load(pairs);
        var nextPairs = Vector.Load(pairs + Vector<ulong>.Count);
        var left = Vector.Narrow(firstPairs, nextPairs);
        var right = Vector.Narrow(firstPairs >> 32, nextPairs >> 32);
        return Mix(Vector.AsVectorUInt16(left), Vector.AsVectorUInt16(right), weight);
    }

    /// <summary>Computes a + (b - a) * weight / 256, rounded, for each byte of the vectors.</summary>
    /// <remarks>
    /// The low and the high bytes of the lanes are mixed apart, each scaled by 256. A lane may wrap on the way, but its
    /// final value always fits.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> Mix(Vector<ushort> a, Vector<ushort> b, Vector<ushort> weight)
    {
        var lowByte = new Vector<ushort>(0x00FF);
        var half = new Vector<ushort>(One / 2);
        var low = ((b & lowByte) - (a & lowByte)) * weight + ((a << 8) | half);
        var high = ((b >> 8) - (a >> 8)) * weight + (Vector.AndNot(a, lowByte) | half);
        return (low >> 8) | Vector.AndNot(high, lowByte);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> ToFixedPoint(float* positions) =>
        Vector.ConvertToInt32Native(Vector.Load(positions) * (float)One - new Vector<float>(Bias));
}
