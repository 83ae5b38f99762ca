using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>The sinusoidal projection, which is true to scale along every parallel and the central meridian.</summary>
internal sealed class Sinusoidal(ProjectionSetup setup) : Projection(setup)
{
    protected override Xy Forward(double longitude, double latitude) =>
        new(longitude * Ellipsoid.ParallelRadius(latitude), Ellipsoid.MeridianArc(latitude));

    protected override Xy Inverse(double x, double y)
    {
        double latitude = Ellipsoid.FromMeridianArc(y);
        return new Xy(x / Ellipsoid.ParallelRadius(latitude), latitude);
    }
}
