using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Places a point by its distance and azimuth along the geodesic from the centre. The domain ends just short of the
/// antipode.
/// </summary>
/// <remarks>
/// Vincenty's formulas find the geodesic as a great circle on an auxiliary sphere, whose latitudes are the reduced
/// ones. Its arc and longitude there exceed those on the ellipsoid by small amounts, which are found by iteration.
/// </remarks>
internal sealed class AzimuthalEquidistant : Projection
{
    /// <summary>The radius of the domain in radians, about a degree short of the antipode.</summary>
    private const double MaxArc = Math.PI - 0.02;

    private const int MaxForwardIterations = 100;
    private const int InverseIterations = 5;
    private const double LongitudeTolerance = 1e-13;

    private readonly double _sinReducedCenter;
    private readonly Aspect _aspect;

    public AzimuthalEquidistant(ProjectionSetup setup)
        : base(setup)
    {
        _sinReducedCenter = Math.Sin(ReducedLatitude(setup.Latitude));
        _aspect = new Aspect(_sinReducedCenter);
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (sinReduced, cosReduced) = Math.SinCos(ReducedLatitude(latitude));
        double sphereLongitude = longitude;
        for (int i = 0; i < MaxForwardIterations; i++)
        {
            var (offset, cosArc) = _aspect.Turn(sphereLongitude, sinReduced, cosReduced);
            double sinArc = offset.Length;
            bool isCenter = sinArc == 0 && cosArc > 0;
            if (isCenter)
                return new Xy(0, 0);

            double arc = Math.Atan2(sinArc, cosArc);
            var heading = offset * (1 / sinArc);
            var correction = CorrectionFor(heading, arc);
            double nextLongitude = longitude + correction.LongitudeExcess;
            if (Math.Abs(nextLongitude - sphereLongitude) < LongitudeTolerance)
            {
                double metres = correction.MetresPerRadian * (arc - correction.ArcExcess);
                return arc <= MaxArc ? heading * metres : Xy.NaN;
            }
            sphereLongitude = nextLongitude;
        }
        return Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        double metres = double.Hypot(x, y);
        var heading = metres > 0 ? new Xy(x, y) * (1 / metres) : new Xy(0, 1);

        double arc = metres / Ellipsoid.SemiMajorAxis;
        Correction correction = default;
        for (int i = 0; i < InverseIterations; i++)
        {
            correction = CorrectionFor(heading, arc);
            arc = metres / correction.MetresPerRadian + correction.ArcExcess;
        }

        bool isInDomain = arc <= MaxArc;
        if (!isInDomain)
            return Xy.NaN;

        var (sphereLongitude, sinReduced, cosReduced) = _aspect.TurnBack(heading * Math.Sin(arc), Math.Cos(arc));
        double longitude = Angles.Wrap(sphereLongitude - correction.LongitudeExcess);
        double latitude = Math.Atan2(sinReduced, (1 - Ellipsoid.Flattening) * cosReduced);
        return new Xy(longitude, latitude);
    }

    private double ReducedLatitude(double latitude) => Math.Atan((1 - Ellipsoid.Flattening) * Math.Tan(latitude));

    /// <param name="heading">The direction from the centre, as a unit vector east and north.</param>
    /// <param name="arc">The angular distance from the centre on the auxiliary sphere.</param>
    private Correction CorrectionFor(Xy heading, double arc)
    {
        // Alpha is the azimuth at which the great circle crosses the equator.
        double sinAlpha = _aspect.CosCenter * heading.X;
        double cosSquaredAlpha = 1 - sinAlpha * sinAlpha;

        // Vincenty's cos 2σm is the cosine of twice the arc from that crossing to the middle of the line.
        double arcFromEquator = Math.Atan2(_sinReducedCenter, _aspect.CosCenter * heading.Y);
        double cos2Middle = Math.Cos(2 * arcFromEquator + arc);
        double cos4Middle = 2 * cos2Middle * cos2Middle - 1;

        // These are Vincenty's u² and his series A, B and C, with f for the flattening.
        double f = Ellipsoid.Flattening;
        double u2 = cosSquaredAlpha * Ellipsoid.EccentricitySquared / (1 - Ellipsoid.EccentricitySquared);
        double a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)));
        double b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)));
        double c = f / 16 * cosSquaredAlpha * (4 + f * (4 - 3 * cosSquaredAlpha));

        var (sinArc, cosArc) = Math.SinCos(arc);
        double thirdOrderTerm = b / 6 * cos2Middle * (4 * sinArc * sinArc - 3) * (4 * cos2Middle * cos2Middle - 3);
        double arcSeries = cos2Middle + b / 4 * (cosArc * cos4Middle - thirdOrderTerm);
        double longitudeSeries = arc + c * sinArc * (cos2Middle + c * cosArc * cos4Middle);
        return new Correction(
            MetresPerRadian: Ellipsoid.SemiMajorAxis * (1 - f) * a,
            ArcExcess: b * sinArc * arcSeries,
            LongitudeExcess: (1 - c) * f * sinAlpha * longitudeSeries
        );
    }

    /// <summary>How an arc on the auxiliary sphere differs from the geodesic.</summary>
    private readonly record struct Correction(double MetresPerRadian, double ArcExcess, double LongitudeExcess);
}
