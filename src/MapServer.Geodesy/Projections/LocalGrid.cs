using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// A grid whose formula means something only near its origin. The inverse is found from the forward, so the two always
/// agree.
/// </summary>
/// <param name="reachMetres">The radius of the domain.</param>
internal abstract class LocalGrid(ProjectionSetup setup, double reachMetres) : Projection(setup)
{
    /// <summary>The factor by which the rough distance of a point in the domain may exceed the reach.</summary>
    private const double RoughDistanceMargin = 1.5;

    private const int MaxIterations = 10;
    private const double ToleranceMetres = 1e-6;
    private const double DerivativeStepRadians = 1e-7;

    /// <summary>The grid's forward formula, without a check of the domain.</summary>
    protected abstract Xy Formula(double longitude, double latitude);

    protected sealed override Xy Forward(double longitude, double latitude)
    {
        // Far places are ruled out first, since the formula may fold them back into the domain.
        var fromOrigin = new Xy(longitude * Math.Cos(Setup.Latitude), latitude - Setup.Latitude);
        bool isNear = fromOrigin.Length * Ellipsoid.SemiMajorAxis < RoughDistanceMargin * reachMetres;
        if (!isNear)
            return Xy.NaN;

        var metres = Formula(longitude, latitude);
        return IsInDomain(metres) ? metres : Xy.NaN;
    }

    /// <summary>Inverts the formula by Newton's method from the origin, with numerical derivatives.</summary>
    protected sealed override Xy Inverse(double x, double y)
    {
        var target = new Xy(x, y);
        if (!IsInDomain(target))
            return Xy.NaN;

        var lonLat = new Xy(0, Setup.Latitude);
        for (int i = 0; i < MaxIterations; i++)
        {
            var position = Formula(lonLat.X, lonLat.Y);
            if ((position - target).Length < ToleranceMetres)
                return lonLat;

            var stepEast = Formula(lonLat.X + DerivativeStepRadians, lonLat.Y) - position;
            var stepNorth = Formula(lonLat.X, lonLat.Y + DerivativeStepRadians) - position;
            var stepsToMetres = new Affine(position, stepEast, stepNorth);
            var stepsToTarget = stepsToMetres.Invert().Apply(target);
            lonLat += stepsToTarget * DerivativeStepRadians;
        }
        return Xy.NaN;
    }

    private bool IsInDomain(Xy metres) => metres.Length <= reachMetres;
}
