using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// The stereographic projection: polar variant A, polar variant B with its standard parallel, and Snyder's oblique
/// form. The antipode is outside the domain.
/// </summary>
internal sealed class Stereographic : Projection
{
    /// <summary>Ends the domain just short of the antipode, where the cosine of the distance is -1.</summary>
    private const double MinCosDistance = -1 + 1e-6;

    private readonly Aspect _aspect;

    /// <summary>The diameter of the conformal sphere that gives the map its scale.</summary>
    private readonly double _diameter;

    public Stereographic(ProjectionSetup setup)
        : base(setup)
    {
        // The tanh of an isometric latitude is the sine of the latitude on the conformal sphere,
        // and 1 / cosh is the cosine.
        _aspect = new Aspect(Math.Tanh(Ellipsoid.Isometric(setup.Latitude)));

        bool isPolar = Math.Abs(setup.Latitude) > Angles.HalfPi - Angles.RoundingError;
        _diameter = isPolar
            ? PolarDiameter()
            : 2 * setup.Scale * Ellipsoid.ParallelRadius(setup.Latitude) / _aspect.CosCenter;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        double isometric = Ellipsoid.Isometric(latitude);
        var (offset, cosDistance) = _aspect.Turn(longitude, Math.Tanh(isometric), 1 / Math.Cosh(isometric));
        return cosDistance > MinCosDistance ? offset * (_diameter / (1 + cosDistance)) : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        // Measured in diameters, a point lies tan(distance / 2) from the centre of the map.
        var inDiameters = new Xy(x, y) * (1 / _diameter);
        double onePlusCosDistance = 2 / (1 + inDiameters.Dot(inDiameters));
        var (longitude, sinLatitude, cosLatitude) = _aspect.TurnBack(
            inDiameters * onePlusCosDistance,
            onePlusCosDistance - 1
        );

        double isometric = Math.Asinh(sinLatitude / cosLatitude);
        return new Xy(longitude, Ellipsoid.FromIsometric(isometric));
    }

    private double PolarDiameter()
    {
        // Variant B is true to scale along its standard parallel.
        double parallel = Math.Abs(Setup.Parallel1 ?? Setup.Latitude);
        if (parallel < Angles.HalfPi - Angles.RoundingError)
            return Ellipsoid.ParallelRadius(parallel) * Math.Exp(Ellipsoid.Isometric(parallel));

        // Variant A has a given scale at the pole.
        double e = Ellipsoid.E;
        return 2 * Setup.Scale * Ellipsoid.SemiMajorAxis / Math.Sqrt(Math.Pow(1 + e, 1 + e) * Math.Pow(1 - e, 1 - e));
    }
}
