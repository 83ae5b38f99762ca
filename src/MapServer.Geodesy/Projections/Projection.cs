using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Maps longitude and latitude in radians to metres and back, giving NaN outside its domain. Thread-safe. The formulas
/// are those of IOGP Guidance Note 7-2 and of Snyder's "Map Projections: A Working Manual".
/// </summary>
internal abstract class Projection(ProjectionSetup setup)
{
    private const int MaxNewtonSteps = 50;
    private const double NewtonTolerance = 1e-14;

    /// <summary>The distance in x after which the map repeats, for cylindrical projections.</summary>
    public virtual double? WorldWidth => null;

    protected ProjectionSetup Setup { get; } = setup;

    protected Ellipsoid Ellipsoid { get; } = setup.Ellipsoid;

    public Xy Project(Xy lonLat)
    {
        double longitude = Angles.Wrap(lonLat.X - Setup.Longitude);
        return Forward(longitude, lonLat.Y) + Setup.FalseOrigin;
    }

    public Xy Unproject(Xy metres)
    {
        var lonLat = Inverse(metres.X - Setup.FalseOrigin.X, metres.Y - Setup.FalseOrigin.Y);
        if (!Angles.IsLatitude(lonLat.Y))
            return Xy.NaN;

        // Only a map that repeats goes on beyond the meridian opposite its central one.
        bool isOnMap = Math.Abs(lonLat.X) <= Math.PI + Angles.RoundingError || WorldWidth.HasValue;
        if (!isOnMap)
            return Xy.NaN;
        return new Xy(lonLat.X + Setup.Longitude, Math.Clamp(lonLat.Y, -Angles.HalfPi, Angles.HalfPi));
    }

    /// <summary>Maps a longitude within ±π of the central meridian to metres from the false origin.</summary>
    protected abstract Xy Forward(double longitude, double latitude);

    /// <summary>
    /// Inverts <see cref="Forward"/>. It must not wrap the longitude: one beyond ±π is how a point outside the map's
    /// outline is known.
    /// </summary>
    protected abstract Xy Inverse(double x, double y);

    /// <summary>
    /// Finds where a rising function has a target value, by Newton's method from a near guess. Gives NaN if it fails.
    /// </summary>
    protected static double Solve(double target, double guess, Func<double, (double Value, double Slope)> function)
    {
        for (int i = 0; i < MaxNewtonSteps; i++)
        {
            var (value, slope) = function(guess);
            double error = value - target;
            if (double.IsNaN(error))
                return double.NaN;
            if (Math.Abs(error) <= NewtonTolerance)
                return guess;
            guess -= error / slope;
        }
        return double.NaN;
    }
}
