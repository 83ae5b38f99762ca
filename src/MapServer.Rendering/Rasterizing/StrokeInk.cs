using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// The premultiplied colours that a pen gives to the levels of coverage in a <see cref="StrokeMask"/>.
/// </summary>
internal readonly struct StrokeInk
{
    /// <summary>How many shades an edge has. More would be no more exact, and would make a PNG larger.</summary>
    public const int FullLevel = 31;

    // The colours of all levels fit in two vectors, where some processors can look them up in one step.
    private readonly Vector512<uint> _faintColors;
    private readonly Vector512<uint> _strongColors;

    private readonly uint _color;
    private readonly float _alphaPerLevel;
    private readonly bool _antialias;

    /// <param name="strength">The share of the colour that a wholly covered pixel gets if edges are smooth.</param>
    public StrokeInk(uint color, float strength, bool antialias)
    {
        _color = color;
        _alphaPerLevel = strength * byte.MaxValue / FullLevel;
        _antialias = antialias;
        _faintColors = Calculate(Vector512<int>.Indices);
        _strongColors = Calculate(Vector512<int>.Indices + Vector512.Create(Vector512<int>.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<uint> ColorsOf(Vector128<byte> levels)
    {
        if (Avx512F.IsSupported)
            return Avx512F.PermuteVar16x32x2(_faintColors, Avx512F.ConvertToVector512UInt32(levels), _strongColors);

        var shorts = Vector256.WidenLower(levels.ToVector256Unsafe());
        return Calculate(Vector512.WidenLower(shorts.ToVector512Unsafe()).AsInt32());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<uint> Calculate(Vector512<int> levels)
    {
        var alpha = _antialias ? SmoothAlpha(levels) : AliasedAlpha(levels);
        return Blend.Scale(Vector512.Create(_color), alpha.AsUInt32());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<int> SmoothAlpha(Vector512<int> levels) =>
        Vector512.ConvertToInt32Native(Vector512.ConvertToSingle(levels) * _alphaPerLevel + Vector512.Create(0.5f));

    /// <summary>Without antialiasing, a pixel is painted if at least half of it is covered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<int> AliasedAlpha(Vector512<int> levels) =>
        Vector512.GreaterThan(levels, Vector512.Create(FullLevel / 2)) & Vector512.Create((int)byte.MaxValue);
}
