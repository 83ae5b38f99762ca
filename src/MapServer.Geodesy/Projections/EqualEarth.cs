using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// The Equal Earth projection. Its northing is a polynomial in an auxiliary angle θ, and its easting is divided by that
/// polynomial's slope, which keeps areas true.
/// </summary>
internal sealed class EqualEarth(ProjectionSetup setup) : Projection(setup)
{
    // These are the coefficients of θ, θ³, θ⁷ and θ⁹.
    private const double A1 = 1.340264;
    private const double A2 = -0.081106;
    private const double A3 = 0.000893;
    private const double A4 = 0.003796;

    /// <summary>A little more than the northing of the pole on a unit sphere.</summary>
    private const double MaxUnitNorthing = 1.32;

    /// <summary>The ratio of sin θ to the sine of the authalic latitude.</summary>
    private static readonly double SineRatio = Math.Sqrt(3) / 2;

    protected override Xy Forward(double longitude, double latitude)
    {
        double theta = Math.Asin(SineRatio * Ellipsoid.AuthalicSine(latitude));
        var (northing, slope) = UnitNorthing(theta);
        double easting = longitude * Math.Cos(theta) / (SineRatio * slope);
        return new Xy(easting, northing) * Ellipsoid.AuthalicRadius;
    }

    protected override Xy Inverse(double x, double y)
    {
        double radius = Ellipsoid.AuthalicRadius;
        double northing = y / radius;
        bool isInDomain = Math.Abs(northing) < MaxUnitNorthing;
        if (!isInDomain)
            return Xy.NaN;

        double theta = Solve(target: northing, guess: northing / A1, UnitNorthing);
        double longitude = SineRatio * x / radius * UnitNorthing(theta).Slope / Math.Cos(theta);
        double latitude = Ellipsoid.FromAuthalicSine(Math.Sin(theta) / SineRatio);
        return new Xy(longitude, latitude);
    }

    /// <summary>The northing on a unit sphere, and its derivative.</summary>
    private static (double Value, double Slope) UnitNorthing(double theta)
    {
        double theta2 = theta * theta;
        double theta6 = theta2 * theta2 * theta2;
        double value = theta * (A1 + A2 * theta2 + theta6 * (A3 + A4 * theta2));
        double slope = A1 + 3 * A2 * theta2 + theta6 * (7 * A3 + 9 * A4 * theta2);
        return (value, slope);
    }
}
