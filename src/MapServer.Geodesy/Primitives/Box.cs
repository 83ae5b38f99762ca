namespace MapServer.Geodesy;

/// <summary>An axis-aligned rectangle, edges included.</summary>
public readonly record struct Box(double MinX, double MinY, double MaxX, double MaxY)
{
    /// <summary>The box that holds nothing. It is neutral in <see cref="Union"/>.</summary>
    public static Box Empty =>
        new(double.PositiveInfinity, double.PositiveInfinity, double.NegativeInfinity, double.NegativeInfinity);

    public double Width => MaxX - MinX;

    public double Height => MaxY - MinY;

    public Xy Center => new((MinX + MaxX) / 2, (MinY + MaxY) / 2);

    /// <summary>Whether the box holds no point, which is also so if an edge is NaN.</summary>
    public bool IsEmpty => !(MinX <= MaxX && MinY <= MaxY);

    /// <summary>The smallest box around the finite points.</summary>
    public static Box Around(params ReadOnlySpan<Xy> points)
    {
        double minX = double.PositiveInfinity;
        double minY = double.PositiveInfinity;
        double maxX = double.NegativeInfinity;
        double maxY = double.NegativeInfinity;
        foreach (var point in points)
        {
            if (!point.IsFinite)
                continue;

            minX = double.MinNative(minX, point.X);
            minY = double.MinNative(minY, point.Y);
            maxX = double.MaxNative(maxX, point.X);
            maxY = double.MaxNative(maxY, point.Y);
        }
        return new Box(minX, minY, maxX, maxY);
    }

    public bool Contains(Xy point) => point.X >= MinX && point.X <= MaxX && point.Y >= MinY && point.Y <= MaxY;

    public bool Contains(Box other) =>
        other.MinX >= MinX && other.MaxX <= MaxX && other.MinY >= MinY && other.MaxY <= MaxY;

    public bool Intersects(Box other) =>
        other.MinX <= MaxX && other.MaxX >= MinX && other.MinY <= MaxY && other.MaxY >= MinY;

    public Box Union(Box other) =>
        new(
            Math.Min(MinX, other.MinX),
            Math.Min(MinY, other.MinY),
            Math.Max(MaxX, other.MaxX),
            Math.Max(MaxY, other.MaxY)
        );

    public Box Intersect(Box other) =>
        new(
            Math.Max(MinX, other.MinX),
            Math.Max(MinY, other.MinY),
            Math.Min(MaxX, other.MaxX),
            Math.Min(MaxY, other.MaxY)
        );

    public Box Inflate(double x, double y) => new(MinX - x, MinY - y, MaxX + x, MaxY + y);

    public Box Offset(double x, double y) => new(MinX + x, MinY + y, MaxX + x, MaxY + y);

    /// <summary>Converts between x-first and northing-first order.</summary>
    public Box SwapAxes() => new(MinY, MinX, MaxY, MaxX);

    /// <summary>The point at the given fractions of the width and height, from the least x and y.</summary>
    public Xy At(double shareX, double shareY) => new(MinX + shareX * Width, MinY + shareY * Height);

    public override string ToString() => FormattableString.Invariant($"{MinX},{MinY},{MaxX},{MaxY}");
}
