using System.Numerics;

namespace MapServer.Geodesy.Projections;

/// <summary>A grid whose formula means something only near its origin. The inverse is found from the forward, so the two always agree.</summary>
/// <param name="reach">The radius of the domain, in metres.</param>
internal abstract class LocalGrid(ProjectionSetup setup, double reach) : Projection(setup)
{
    protected abstract Xy Formula(double longitude, double latitude);

    protected sealed override Xy Forward(double longitude, double latitude) =>
        new Xy(longitude * Math.Cos(Setup.Latitude), latitude - Setup.Latitude).Length * Ellipsoid.A < 1.5 * reach
        && Formula(longitude, latitude) is var metres
        && metres.Length <= reach
            ? metres
            : Xy.NaN;

    protected sealed override Xy Inverse(double x, double y)
    {
        const double Step = 1e-7;
        Xy target = new(x, y),
            lonLat = new(0, Setup.Latitude);
        for (int i = 0; i < 10 && target.Length <= reach; i++)
        {
            var at = Formula(lonLat.X, lonLat.Y);
            if ((at - target).Length < 1e-6)
                return lonLat;
            lonLat +=
                new Affine(at, Formula(lonLat.X + Step, lonLat.Y) - at, Formula(lonLat.X, lonLat.Y + Step) - at)
                    .Invert()
                    .Apply(target) * Step;
        }
        return Xy.NaN;
    }
}

internal sealed class ColombiaUrban(ProjectionSetup setup) : LocalGrid(setup, 1e6)
{
    protected override Xy Formula(double longitude, double latitude)
    {
        double normal = Ellipsoid.NormalRadius(Setup.Latitude),
            meridian = Ellipsoid.MeridianRadius(Setup.Latitude),
            east = longitude * Ellipsoid.ParallelRadius(latitude);
        double lift = 1 + Setup.Height / Ellipsoid.MeridianRadius((latitude + Setup.Latitude) / 2);
        return new(
            (1 + Setup.Height / normal) * east,
            lift * (meridian * (latitude - Setup.Latitude) + Math.Tan(Setup.Latitude) / (2 * normal) * east * east)
        );
    }
}

internal sealed class Guam(ProjectionSetup setup) : LocalGrid(setup, 1e6)
{
    protected override Xy Formula(double longitude, double latitude)
    {
        double east = longitude * Ellipsoid.ParallelRadius(latitude);
        return new(
            east,
            Ellipsoid.MeridianArc(latitude)
                - Ellipsoid.MeridianArc(Setup.Latitude)
                + east * east * Math.Tan(latitude) / (2 * Ellipsoid.NormalRadius(latitude))
        );
    }
}

/// <summary>The series of Land Information New Zealand's definition of the grid.</summary>
internal sealed class NewZealandMapGrid(ProjectionSetup setup) : LocalGrid(setup, 1.2e6)
{
    private static readonly double[] Isometric =
    [
        0.6399175073,
        -0.1358797613,
        0.063294409,
        -0.02526853,
        0.0117879,
        -0.0055161,
        0.0026906,
        -0.001333,
        0.00067,
        -0.00034,
    ];

    private static readonly Complex[] Conformal =
    [
        new(0.7557853228, 0),
        new(0.249204646, 0.003371507),
        new(-0.001541739, 0.04105856),
        new(-0.10162907, 0.01727609),
        new(-0.26623489, -0.36249218),
        new(-0.6870983, -1.1651967),
    ];

    protected override Xy Formula(double longitude, double latitude)
    {
        double offset = (latitude - Setup.Latitude) / Angles.Degree * 3600e-5,
            isometric = 0;
        for (int i = Isometric.Length - 1; i >= 0; i--)
            isometric = (isometric + Isometric[i]) * offset;
        Complex position = new(isometric, longitude),
            plane = 0;
        for (int i = Conformal.Length - 1; i >= 0; i--)
            plane = (plane + Conformal[i]) * position;
        return new Xy(plane.Imaginary, plane.Real) * Ellipsoid.A;
    }
}
