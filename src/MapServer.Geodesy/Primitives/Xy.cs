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

    /// <summary>The distance to the nearest point of a line segment.</summary>
    internal double DistanceTo(Xy start, Xy end)
    {
        Xy segment = end - start;
        Xy fromStart = this - start;

        // The nearest point of the endless line lies at the fraction dot / lengthSquared of the segment.
        double dot = fromStart.Dot(segment);
        double lengthSquared = segment.Dot(segment);
        if (dot <= 0)
            return fromStart.Length;
        if (dot >= lengthSquared)
            return (this - end).Length;
        return (fromStart - segment * (dot / lengthSquared)).Length;
    }

    /// <summary>Whether a closed ring goes around this point an odd number of times.</summary>
    internal bool IsInside(ReadOnlySpan<Xy> ring)
    {
        // Count the edges that cross a ray from this point toward greater x.
        bool inside = false;
        for (int i = 1; i < ring.Length; i++)
        {
            Xy start = ring[i - 1];
            Xy end = ring[i];
            bool spansRay = (start.Y > Y) != (end.Y > Y);
            if (!spansRay)
                continue;

            double crossingX = start.X + (Y - start.Y) / (end.Y - start.Y) * (end.X - start.X);
            if (X < crossingX)
                inside = !inside;
        }
        return inside;
    }

    public override string ToString() => FormattableString.Invariant($"{X},{Y}");
}
