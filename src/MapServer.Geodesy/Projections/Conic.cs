namespace MapServer.Geodesy.Projections;

/// <summary>
/// A projection whose parallels are arcs around an apex. The cone constant and the radii are negative for a southern
/// apex.
/// </summary>
internal abstract class Conic(ProjectionSetup setup) : Projection(setup)
{
    /// <summary>The angle between two meridians on the map, divided by their difference in longitude.</summary>
    protected double ConeConstant { get; init; }

    /// <summary>The distance on the map from the apex to the origin.</summary>
    protected double OriginRadius { get; init; }

    /// <summary>The distance on the map from the apex to a parallel.</summary>
    protected abstract double Radius(double latitude);

    /// <summary>The inverse of <see cref="Radius"/>.</summary>
    protected abstract double Latitude(double radius);

    protected sealed override Xy Forward(double longitude, double latitude)
    {
        double radius = Radius(latitude);
        double angle = ConeConstant * longitude;
        return new Xy(radius * Math.Sin(angle), OriginRadius - radius * Math.Cos(angle));
    }

    protected sealed override Xy Inverse(double x, double y)
    {
        var fromApex = new Xy(x, OriginRadius - y);
        double sign = Math.CopySign(1, ConeConstant);
        double angle = Math.Atan2(sign * fromApex.X, sign * fromApex.Y);
        return new Xy(angle / ConeConstant, Latitude(sign * fromApex.Length));
    }
}
