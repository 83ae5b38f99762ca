using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Everything on one side of a straight edge, in pixels.</summary>
internal readonly struct HalfPlane
{
    private readonly float _inwardX;
    private readonly float _inwardY;
    private readonly float _depthAtOrigin;

    /// <param name="point">Any point. It may lie far from the image, since the edge is placed in doubles.</param>
    /// <param name="inward">The unit vector that points from the edge into the half plane.</param>
    /// <param name="depth">How far inside the edge the point lies.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HalfPlane(Xy point, Xy inward, double depth = 0)
    {
        _inwardX = (float)inward.X;
        _inwardY = (float)inward.Y;
        _depthAtOrigin = (float)(depth - point.Dot(inward));
    }

    public static HalfPlane Everything => new(point: default, inward: default, depth: 1);

    /// <summary>The share of each pixel that lies in both of two half planes that face each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Between(in HalfPlane a, in HalfPlane b, Vector512<float> x, Vector512<float> y) =>
        Vector512.MaxNative(a.Coverage(x, y) + b.Coverage(x, y) - Vector512<float>.One, Vector512<float>.Zero);

    /// <summary>How far inside the edge each position lies. It is negative outside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Depth(Vector512<float> x, Vector512<float> y)
    {
        var atColumnZero = Vector512.MultiplyAddEstimate(
            y,
            Vector512.Create(_inwardY),
            Vector512.Create(_depthAtOrigin)
        );
        return Vector512.MultiplyAddEstimate(x, Vector512.Create(_inwardX), atColumnZero);
    }

    /// <summary>The share of each pixel, given by its centre, that lies inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y) =>
        PieceMath.Saturate(Depth(x, y) + Vector512.Create(0.5f));
}
