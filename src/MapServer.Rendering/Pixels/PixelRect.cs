namespace MapServer.Rendering.Pixels;

/// <summary>Whole pixels from (X, Y) up to but excluding (Right, Bottom).</summary>
internal readonly record struct PixelRect(int X, int Y, int Width, int Height)
{
    public int Right => X + Width;

    public int Bottom => Y + Height;

    public long Area => (long)Width * Height;

    /// <summary>The point midway between the centres of the first and the last pixel.</summary>
    public Xy Center => new(X + Width / 2.0, Y + Height / 2.0);

    /// <summary>Cuts the longer side in two.</summary>
    public (PixelRect First, PixelRect Second) Halve()
    {
        if (Width > Height)
        {
            var left = this with { Width = Width / 2 };
            var right = new PixelRect(left.Right, Y, Width - left.Width, Height);
            return (left, right);
        }

        var upper = this with { Height = Height / 2 };
        var lower = new PixelRect(X, upper.Bottom, Width, Height - upper.Height);
        return (upper, lower);
    }
}
