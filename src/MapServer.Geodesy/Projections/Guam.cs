using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>Guam's grid, which approximates the azimuthal equidistant projection.</summary>
internal sealed class Guam(ProjectionSetup setup) : LocalGrid(setup, reachMetres: 1e6)
{
    protected override Xy Formula(double longitude, double latitude)
    {
        double east = longitude * Ellipsoid.ParallelRadius(latitude);
        double north = Ellipsoid.MeridianArc(latitude) - Ellipsoid.MeridianArc(Setup.Latitude);
        double parallelCurve = east * east * Math.Tan(latitude) / (2 * Ellipsoid.NormalRadius(latitude));
        return new Xy(east, north + parallelCurve);
    }
}
