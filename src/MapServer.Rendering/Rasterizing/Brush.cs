using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>What an area is filled with: a premultiplied colour, or a texture.</summary>
/// <param name="Phase">The position of the target's first pixel in the texture, which is anchored to the map so that tiles agree.</param>
internal readonly unsafe record struct Brush(uint Color, Texture? Texture = null, Xy Phase = default)
{
    /// <param name="row">Of a layer of its own, whose alpha tells how much of each pixel earlier areas took.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Paint(uint* row, int from, int to, int y, uint cover)
    {
        if (cover == 0)
            return;
        if (Texture != null)
        {
            for (int x = from; x < to; x++)
                row[x] = Blend.Over(Blend.Scale(Texture.At(x + Phase.X, y + Phase.Y), cover), row[x]);
        }
        else if (cover < 255)
        {
            uint part = Blend.Scale(Color, cover);
            for (int x = from; x < to; x++)
                row[x] = row[x] == 0 ? part : Beside(part, row[x], Color >> 24);
        }
        else if (Color >= 0xFF000000)
        {
            new Span<uint>(row + from, to - from).Fill(Color);
        }
        else
        {
            int x = from;
            for (; x <= to - Vector<uint>.Count; x += Vector<uint>.Count)
                Blend.Over(new(Color), Vector.Load(row + x)).Store(row + x);
            for (; x < to; x++)
                row[x] = Blend.Over(Color, row[x]);
        }
    }

    /// <summary>
    /// Blends an edge pixel on the assumption that the area takes the free share of the pixel first. Ordinary blending
    /// takes two half-covered pixels to three quarters, which is the hairline between neighbouring polygons.
    /// </summary>
    private static uint Beside(uint part, uint below, uint alpha)
    {
        int taken = (int)Math.Min(below >> 24, alpha),
            overlap = (int)(part >> 24) + taken - (int)alpha;
        uint kept =
            overlap <= 0
                ? below
                : Blend.Scale(below, (uint)Math.Max(0, 255 - (overlap * (int)alpha + taken - 1) / taken));
        return part + kept;
    }
}

/// <summary>Colours that repeat across the plane. Thread-safe.</summary>
internal abstract class Texture
{
    /// <summary>The premultiplied colour of the pixel whose top left corner is here.</summary>
    public abstract uint At(double x, double y);
}

internal sealed class HatchTexture(uint color, double degrees, double spacing, double width, bool cross) : Texture
{
    private readonly Xy _across = new(double.CosPi(degrees / 180), double.SinPi(degrees / 180));

    public override uint At(double x, double y)
    {
        var center = new Xy(x + 0.5, y + 0.5);
        double Cover(double position) =>
            Math.Clamp(
                Math.Max(1, width) / 2 + 0.5 - Math.Abs(position - spacing * Math.Round(position / spacing)),
                0,
                1
            ) * Math.Min(1, width);
        return Blend.Scale(
            color,
            Color.ToByte(255 * Math.Max(Cover(center.Dot(_across)), cross ? Cover(center.Cross(_across)) : 0))
        );
    }
}

internal sealed class ImageTexture(uint[] pixels, int width, int height) : Texture
{
    public long Bytes => 4L * pixels.Length;

    public override uint At(double x, double y) => pixels[Wrap(y, height) * width + Wrap(x, width)];

    // The odd offset keeps whole and half pixels, which are common, away from where rounding could tip the result.
    private static int Wrap(double position, int size) =>
        (int)(((long)Math.Floor(position + 0.37) % size + size) % size);
}
