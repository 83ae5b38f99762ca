using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>What an area is filled with: a premultiplied colour, or a texture.</summary>
/// <param name="Phase">
/// Where the target's first pixel lies in the texture. Textures are anchored to the map, so that tiles agree.
/// </param>
internal readonly unsafe record struct Brush(uint Color, Texture? Texture = null, Xy Phase = default)
{
    /// <summary>Paints the pixels of a row from <paramref name="startX"/> up to <paramref name="endX"/>.</summary>
    /// <param name="row">
    /// A row of a separate layer, whose alpha tells how much of each pixel earlier areas took.
    /// </param>
    /// <param name="coverage">How much of each of the pixels the area covers, from 0 to 255.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Paint(uint* row, int startX, int endX, int y, uint coverage)
    {
        if (coverage == 0)
            return;

        if (Texture != null)
        {
            for (int x = startX; x < endX; x++)
            {
                uint ink = Blend.Scale(Texture.At(x + Phase.X, y + Phase.Y), coverage);
                row[x] = Blend.Over(ink, row[x]);
            }
        }
        else if (coverage < 255)
        {
            uint ink = Blend.Scale(Color, coverage);
            for (int x = startX; x < endX; x++)
                row[x] = row[x] == 0 ? ink : BlendSideBySide(ink, row[x], Color >> Blend.AlphaShift);
        }
        else if (Color >= Blend.OpaqueBlack)
        {
            new Span<uint>(row + startX, endX - startX).Fill(Color);
        }
        else
        {
            int x = startX;
            for (; x <= endX - Vector<uint>.Count; x += Vector<uint>.Count)
                Blend.Over(new Vector<uint>(Color), Vector.Load(row + x)).Store(row + x);
            for (; x < endX; x++)
                row[x] = Blend.Over(Color, row[x]);
        }
    }

    /// <summary>Paints a vector of pixels with a colour, just as they would be painted one by one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<uint> Paint(
        Vector512<uint> color,
        bool isOpaque,
        Vector512<uint> coverage,
        Vector512<uint> below
    )
    {
        var ink = Blend.Scale(color, coverage);
        var keptShare = isOpaque ? KeptBesideOpaque(coverage, below) : KeptBeside(color, ink, below);
        return ink + Blend.Scale(below, keptShare);
    }

    /// <summary>The share of what is below that <see cref="BlendSideBySide"/> keeps, in 255ths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<uint> KeptBeside(Vector512<uint> color, Vector512<uint> ink, Vector512<uint> below)
    {
        var fullAlpha = (color >> Blend.AlphaShift).AsInt32();
        var takenAlpha = Vector512.Min((below >> Blend.AlphaShift).AsInt32(), fullAlpha);
        var inkAlpha = (ink >> Blend.AlphaShift).AsInt32();
        var overlap = Vector512.Max(inkAlpha + takenAlpha - fullAlpha, Vector512<int>.Zero);

        // These numbers are small enough for a division of floats to give the exact whole quotient.
        var divisor = Vector512.ConvertToSingle(Vector512.Max(takenAlpha, Vector512<int>.One));
        var dividend =
            Vector512.ConvertToSingle(overlap) * Vector512.ConvertToSingle(fullAlpha) + divisor - Vector512<float>.One;
        var hiddenShare = Vector512.ConvertToInt32Native(dividend / divisor).AsUInt32();
        return Vector512.Create<uint>(255) - hiddenShare;
    }

    /// <summary>
    /// Gives the same share in fewer steps for an opaque brush: as much as fits in the room it leaves.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<uint> KeptBesideOpaque(Vector512<uint> coverage, Vector512<uint> below)
    {
        var whole = Vector512.Create<int>(255);
        var room = Vector512.ConvertToSingle(whole - coverage.AsInt32());
        var takenAlpha = Vector512.Max((below >> Blend.AlphaShift).AsInt32(), Vector512<int>.One);
        var fittingShare = Vector512.ConvertToInt32Native(room * 255 / Vector512.ConvertToSingle(takenAlpha));
        return Vector512.Min(fittingShare, whole).AsUInt32();
    }

    /// <summary>
    /// Blends an edge pixel on the assumption that the area takes the free share of the pixel first. Ordinary blending
    /// takes two half-covered pixels to three quarters, which is the hairline between neighbouring polygons.
    /// </summary>
    /// <param name="ink">The brush's colour, scaled by the coverage.</param>
    /// <param name="fullAlpha">The alpha of a pixel that the brush covers wholly.</param>
    private static uint BlendSideBySide(uint ink, uint below, uint fullAlpha)
    {
        int takenAlpha = (int)Math.Min(below >> Blend.AlphaShift, fullAlpha);
        int overlap = (int)(ink >> Blend.AlphaShift) + takenAlpha - (int)fullAlpha;
        if (overlap <= 0)
            return ink + below;

        // Only the overlap hides what is below. The hidden share is in 255ths, rounded up.
        int hiddenShare = (overlap * (int)fullAlpha + takenAlpha - 1) / takenAlpha;
        return ink + Blend.Scale(below, (uint)Math.Max(0, 255 - hiddenShare));
    }
}
