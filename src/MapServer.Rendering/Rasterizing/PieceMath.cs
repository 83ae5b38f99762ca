using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Rasterizing;

/// <summary>The arithmetic that the pieces of strokes share, on the 16 pixels of a block.</summary>
internal static class PieceMath
{
    /// <summary>Neighbouring pieces overlap by so many pixels, so that rounding leaves no pixel to neither.</summary>
    public const float BorderOverlap = 0.01f;

    /// <summary>Limits values to the range from 0 to 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Saturate(Vector512<float> values) =>
        Vector512.MinNative(Vector512.MaxNative(values, Vector512<float>.Zero), Vector512<float>.One);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Length(Vector512<float> x, Vector512<float> y) =>
        Vector512.Sqrt(Vector512.MultiplyAddEstimate(x, x, y * y));

    /// <summary>
    /// The coverage of pixels at some distances from a line, which fades over the radius's last pixel.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> WithinRadius(float radius, Vector512<float> distances) =>
        Saturate(Vector512.Create(radius) - distances);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> IsAtLeast(Vector512<float> values, float limit) =>
        Vector512.GreaterThanOrEqual(values, Vector512.Create(limit));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> IsAtMost(Vector512<float> values, float limit) =>
        Vector512.LessThanOrEqual(values, Vector512.Create(limit));
}
