namespace MapServer.Rendering.Rasterizing;

/// <summary>An image of premultiplied pixels that repeats in both directions.</summary>
internal sealed class ImageTexture(uint[] pixels, int width, int height) : Texture
{
    /// <summary>
    /// This odd offset keeps whole and half pixels, which are common, away from where rounding could tip the result.
    /// </summary>
    private const double RoundingOffset = 0.37;

    public long Bytes => (long)sizeof(uint) * pixels.Length;

    public override uint At(double x, double y) => pixels[Wrap(y, height) * width + Wrap(x, width)];

    /// <summary>Turns any position, negative ones too, into an index below <paramref name="size"/>.</summary>
    private static int Wrap(double position, int size)
    {
        long pixel = (long)Math.Floor(position + RoundingOffset);
        return (int)((pixel % size + size) % size);
    }
}
