namespace MapServer.Geodesy;

/// <summary>A position or an offset. X is always easting or longitude, whatever axis order a CRS declares.</summary>
public readonly record struct Xy(double X, double Y)
{
    /// <summary>The result for a position that a transform cannot express.</summary>
    public static Xy NaN => new(double.NaN, double.NaN);

    public bool IsFinite => double.IsFinite(X) && double.IsFinite(Y);

    public double Length => Math.Sqrt(X * X + Y * Y);

    public static Xy operator +(Xy a, Xy b) => new(a.X + b.X, a.Y + b.Y);

    public static Xy operator -(Xy a, Xy b) => new(a.X - b.X, a.Y - b.Y);

    public static Xy operator *(Xy a, double factor) => new(a.X * factor, a.Y * factor);

    public double Dot(Xy other) => X * other.X + Y * other.Y;

    public double Cross(Xy other) => X * other.Y - Y * other.X;

    /// <summary>The distance to the nearest point of the segment from <paramref name="start"/> to <paramref name="end"/>.</summary>
    internal double DistanceTo(Xy start, Xy end)
    {
        Xy along = end - start,
            offset = this - start;
        double reach = offset.Dot(along),
            square = along.Dot(along);
        return (
            reach <= 0 ? offset
            : reach >= square ? this - end
            : offset - along * (reach / square)
        ).Length;
    }

    /// <summary>Whether a closed ring goes around this point an odd number of times.</summary>
    internal bool IsInside(ReadOnlySpan<Xy> ring)
    {
        bool inside = false;
        for (int i = 1; i < ring.Length; i++)
        {
            Xy a = ring[i - 1],
                b = ring[i];
            if (a.Y > Y != b.Y > Y && X < a.X + (Y - a.Y) / (b.Y - a.Y) * (b.X - a.X))
                inside = !inside;
        }
        return inside;
    }

    public override string ToString() => FormattableString.Invariant($"{X},{Y}");
}
