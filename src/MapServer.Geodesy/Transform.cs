namespace MapServer.Geodesy;

/// <summary>
/// Converts positions from one CRS to another. Thread-safe. Gives NaN where either system has no such position.
/// </summary>
public sealed class Transform
{
    private readonly bool _needsDatumShift;

    private Transform(Crs source, Crs target)
    {
        Source = source;
        Target = target;
        IsIdentity = source.Equals(target);
        _needsDatumShift = source.Datum.NeedsShiftTo(target.Datum);
    }

    public Crs Source { get; }

    public Crs Target { get; }

    /// <summary>Whether positions are passed through as they are, without a check of their range.</summary>
    public bool IsIdentity { get; }

    public static Transform Between(Crs source, Crs target) => new(source, target);

    public Xy Apply(Xy point)
    {
        if (IsIdentity)
            return point;

        var lonLat = Source.ToRadians(point);
        if (_needsDatumShift)
            lonLat = Target.Datum.FromWgs84(Source.Datum.ToWgs84(lonLat));
        if (!lonLat.IsFinite)
            return Xy.NaN;

        var result = Target.FromRadians(lonLat);
        return result.IsFinite ? result : Xy.NaN;
    }

    /// <summary>Converts in place.</summary>
    public void Apply(Span<Xy> points)
    {
        foreach (ref var point in points)
            point = Apply(point);
    }
}
