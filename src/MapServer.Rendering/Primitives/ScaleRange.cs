namespace MapServer.Rendering.Primitives;

/// <summary>
/// The scale denominators from <paramref name="Min"/> up to, but not including, <paramref name="Max"/>. A null limit
/// leaves that end open.
/// </summary>
internal readonly record struct ScaleRange(double? Min, double? Max)
{
    /// <summary>A scale that falls short of a limit only by a client's rounding counts as having reached it.</summary>
    private const double RoundingAllowance = 1 + 1e-7;

    public bool Contains(double scale)
    {
        // A comparison with a null limit is false, which leaves that end open.
        double nudged = scale * RoundingAllowance;
        bool isBelow = nudged < Min;
        bool isAbove = nudged >= Max;
        return !isBelow && !isAbove;
    }

    public ScaleRange Intersect(ScaleRange other)
    {
        double? min = Min is null || other.Min >= Min ? other.Min : Min;
        double? max = Max is null || other.Max <= Max ? other.Max : Max;
        return new ScaleRange(min, max);
    }
}
