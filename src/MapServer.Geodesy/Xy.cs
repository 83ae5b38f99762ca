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

    public override string ToString() => FormattableString.Invariant($"{X},{Y}");
}
