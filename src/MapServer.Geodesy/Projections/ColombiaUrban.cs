using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>The grids of Colombia's cities, each on a plane at the height of its city.</summary>
internal sealed class ColombiaUrban(ProjectionSetup setup) : LocalGrid(setup, reachMetres: 1e6)
{
    protected override Xy Formula(double longitude, double latitude)
    {
        double normalRadius = Ellipsoid.NormalRadius(Setup.Latitude);
        double east = longitude * Ellipsoid.ParallelRadius(latitude);
        double north = Ellipsoid.MeridianRadius(Setup.Latitude) * (latitude - Setup.Latitude);
        double parallelCurve = Math.Tan(Setup.Latitude) / (2 * normalRadius) * east * east;

        // Distances grow as they are lifted from the ellipsoid to the plane.
        double eastScale = 1 + Setup.Height / normalRadius;
        double northScale = 1 + Setup.Height / Ellipsoid.MeridianRadius((latitude + Setup.Latitude) / 2);
        return new Xy(eastScale * east, northScale * (north + parallelCurve));
    }
}
