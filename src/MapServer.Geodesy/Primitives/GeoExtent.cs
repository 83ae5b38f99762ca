namespace MapServer.Geodesy;

/// <summary>
/// An area in degrees of longitude and latitude. <see cref="West"/> lies in [-180, 180) and <see cref="East"/> is
/// never less, so an area across the antimeridian has an east beyond 180. An area that holds a pole spans all
/// longitudes.
/// </summary>
public readonly record struct GeoExtent
{
    private const double RoundingErrorDegrees = 1e-9;

    /// <summary>An east that is less than the west means that the area crosses the antimeridian.</summary>
    public GeoExtent(double west, double south, double east, double north)
    {
        bool crossesAntimeridian = east < west;
        double width = crossesAntimeridian ? east - west + 360 : east - west;
        if (width >= 360 - RoundingErrorDegrees)
        {
            West = -180;
            East = 180;
        }
        else
        {
            double unwrappedEast = crossesAntimeridian ? east + 360 : east;
            double wholeTurnsDegrees = 360 * Math.Floor((west + 180) / 360);
            West = west - wholeTurnsDegrees;
            East = unwrappedEast - wholeTurnsDegrees;
        }

        South = Math.Clamp(south, -90, 90);
        North = Math.Clamp(north, -90, 90);
    }

    public static GeoExtent World => new(-180, -90, 180, 90);

    public double West { get; }

    public double South { get; }

    public double East { get; }

    public double North { get; }

    /// <summary>The area as one box, whose x may pass 180.</summary>
    public Box Unwrapped => new(West, South, East, North);

    /// <summary>The one box within ±180 that holds the area: all longitudes if it crosses the antimeridian.</summary>
    public Box Envelope => East > 180 ? new Box(-180, South, 180, North) : Unwrapped;

    /// <summary>One box within ±180, or two if the area crosses the antimeridian.</summary>
    public Box[] Parts =>
        East > 180 ? [new Box(West, South, 180, North), new Box(-180, South, East - 360, North)] : [Unwrapped];

    /// <summary>The narrowest area that holds what both share, or null if they share nothing.</summary>
    public GeoExtent? Intersect(GeoExtent other)
    {
        // The areas may also meet across the antimeridian, so the other is tried a full turn to each side too.
        GeoExtent? shared = null;
        foreach (double shiftDegrees in (ReadOnlySpan<double>)[0, -360, 360])
        {
            var box = Unwrapped.Intersect(other.Unwrapped.Offset(shiftDegrees, 0));
            if (box.IsEmpty)
                continue;

            var overlap = Of(box);
            shared = shared?.Union(overlap) ?? overlap;
        }
        return shared;
    }

    /// <summary>The narrowest area that holds both.</summary>
    public GeoExtent Union(GeoExtent other)
    {
        // The way across the antimeridian may be shorter, so the other area is tried a full turn to each side too.
        var narrowest = Unwrapped.Union(other.Unwrapped);
        foreach (double shiftDegrees in (ReadOnlySpan<double>)[-360, 360])
        {
            var candidate = Unwrapped.Union(other.Unwrapped.Offset(shiftDegrees, 0));
            if (candidate.Width < narrowest.Width)
                narrowest = candidate;
        }
        return Of(narrowest);
    }

    public GeoExtent Inflate(double longitude, double latitude) => Of(Unwrapped.Inflate(longitude, latitude));

    public static GeoExtent Of(Box degrees) => new(degrees.MinX, degrees.MinY, degrees.MaxX, degrees.MaxY);

    public override string ToString() => Unwrapped.ToString();
}
