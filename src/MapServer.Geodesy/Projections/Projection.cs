namespace MapServer.Geodesy.Projections;

/// <summary>The parameters of a projection, in radians and metres.</summary>
/// <param name="Latitude">Of the origin or centre.</param>
/// <param name="Longitude">The central meridian, from Greenwich.</param>
/// <param name="Skew">The angle from the rectified to the skew grid.</param>
/// <param name="Height">Of a satellite or of the projection plane.</param>
internal sealed record ProjectionSetup(
    Ellipsoid Ellipsoid,
    double Latitude,
    double Longitude,
    double? Parallel1,
    double? Parallel2,
    double Scale,
    Xy FalseOrigin,
    double? Azimuth,
    double? Skew,
    double Height
);

/// <summary>
/// Maps longitude and latitude in radians to metres and back, giving NaN outside its domain. Thread-safe. The formulas
/// are those of IOGP Guidance Note 7-2 and of Snyder's "Map Projections: A Working Manual".
/// </summary>
internal abstract class Projection(ProjectionSetup setup)
{
    /// <summary>The distance in x after which the map repeats, for cylindrical projections.</summary>
    public virtual double? WorldWidth => null;

    protected ProjectionSetup Setup { get; } = setup;

    protected Ellipsoid Ellipsoid { get; } = setup.Ellipsoid;

    public Xy Project(Xy lonLat) => Forward(Angles.Wrap(lonLat.X - Setup.Longitude), lonLat.Y) + Setup.FalseOrigin;

    public Xy Unproject(Xy metres)
    {
        var lonLat = Inverse(metres.X - Setup.FalseOrigin.X, metres.Y - Setup.FalseOrigin.Y);
        bool onEarth =
            Math.Abs(lonLat.Y) <= Angles.HalfPi + Angles.Slack
            && (Math.Abs(lonLat.X) <= Math.PI + Angles.Slack || WorldWidth.HasValue);
        return onEarth ? new(lonLat.X + Setup.Longitude, Math.Clamp(lonLat.Y, -Angles.HalfPi, Angles.HalfPi)) : Xy.NaN;
    }

    /// <summary>From a longitude within ±π of the central meridian to metres from the false origin.</summary>
    protected abstract Xy Forward(double longitude, double latitude);

    /// <summary>Must not wrap the longitude: one beyond ±π is how a point outside the map's outline is known.</summary>
    protected abstract Xy Inverse(double x, double y);

    /// <summary>Newton's method for a rising function, from a near guess.</summary>
    protected static double Solve(double target, double guess, Func<double, (double Value, double Slope)> function)
    {
        for (int i = 0; i < 50; i++)
        {
            var (value, slope) = function(guess);
            if (!(Math.Abs(value - target) > 1e-14))
                return double.IsNaN(value - target) ? double.NaN : guess;
            guess -= (value - target) / slope;
        }
        return double.NaN;
    }
}
