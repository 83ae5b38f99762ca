using System.Numerics;
using System.Runtime.CompilerServices;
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

    /// <summary>Paints a vector of pixels with the colour, just as they would be painted one by one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Paint(uint* pixels, Vector<uint> coverage)
    {
        var color = new Vector<uint>(Color);
        var below = Vector.Load(pixels);
        var ink = Blend.Scale(color, coverage);
        var keptShare = Color >= Blend.OpaqueBlack ? KeptBesideOpaque(coverage, below) : KeptBeside(color, ink, below);
        Vector.Store(ink + Blend.Scale(below, keptShare), pixels);
    }

    /// <summary>The share of what is below that <see cref="BlendSideBySide"/> keeps, in 255ths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> KeptBeside(Vector<uint> color, Vector<uint> ink, Vector<uint> below)
    {
        var fullAlpha = Vector.AsVectorInt32(color >> Blend.AlphaShift);
        var takenAlpha = Vector.Min(Vector.AsVectorInt32(below >> Blend.AlphaShift), fullAlpha);
        var inkAlpha = Vector.AsVectorInt32(ink >> Blend.AlphaShift);
        var overlap = Vector.Max(inkAlpha + takenAlpha - fullAlpha, Vector<int>.Zero);

        // These numbers are small enough for a division of floats to give the exact whole quotient.
        var divisor = Vector.ConvertToSingle(Vector.Max(takenAlpha, Vector<int>.One));
        var dividend =
            Vector.ConvertToSingle(overlap) * Vector.ConvertToSingle(fullAlpha) + divisor - Vector<float>.One;
        var hiddenShare = Vector.AsVectorUInt32(Vector.ConvertToInt32Native(dividend / divisor));
        return new Vector<uint>(255) - hiddenShare;
    }

    /// <summary>
    /// Gives the same share in fewer steps for an opaque brush: as much as fits in the room it leaves.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> KeptBesideOpaque(Vector<uint> coverage, Vector<uint> below)
    {
        var whole = new Vector<int>(255);
        var room = Vector.ConvertToSingle(whole - Vector.AsVectorInt32(coverage));
        var takenAlpha = Vector.Max(Vector.AsVectorInt32(below >> Blend.AlphaShift), Vector<int>.One);
        var fittingShare = Vector.ConvertToInt32Native(room * 255 / Vector.ConvertToSingle(takenAlpha));
        return Vector.AsVectorUInt32(Vector.Min(fittingShare, whole));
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
