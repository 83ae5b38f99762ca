namespace MapServer.Rendering.Pixels;

/// <summary>Whole pixels from (X, Y) up to but excluding (Right, Bottom).</summary>
internal readonly record struct PixelRect(int X, int Y, int Width, int Height)
{
    public int Right => X + Width;

    public int Bottom => Y + Height;

    public long Area => (long)Width * Height;

    /// <summary>The two halves, split across the longer side.</summary>
    public (PixelRect First, PixelRect Second) Halve() =>
        Width > Height
            ? (this with { Width = Width / 2 }, new(X + Width / 2, Y, Width - Width / 2, Height))
            : (this with { Height = Height / 2 }, new(X, Y + Height / 2, Width, Height - Height / 2));

    /// <summary>Midway between the centres of the first and the last pixel.</summary>
    public Xy Center => new(X + Width / 2.0, Y + Height / 2.0);
}
