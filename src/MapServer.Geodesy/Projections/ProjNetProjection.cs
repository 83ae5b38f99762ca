using ProjNet.CoordinateSystems;
using ProjNet.CoordinateSystems.Transformations;

namespace MapServer.Geodesy.Projections;

/// <summary>A projection computed by ProjNET, trusted only where the way back leads to the same place.</summary>
internal sealed class ProjNetProjection : Projection
{
    private const double ToleranceMetres = 1000;
    private readonly MathTransform _forward;
    private readonly MathTransform _inverse;

    private ProjNetProjection(ProjectedCoordinateSystem system)
    {
        var factory = new CoordinateTransformationFactory();
        _forward = factory.CreateFromCoordinateSystems(system.GeographicCoordinateSystem, system).MathTransform;
        _inverse = factory.CreateFromCoordinateSystems(system, system.GeographicCoordinateSystem).MathTransform;
    }

    public static ProjNetProjection Europe()
    {
        var factory = new CoordinateSystemFactory();
        var method = factory.CreateProjection("LAEA", "Lambert_Azimuthal_Equal_Area",
            [new("latitude_of_center", 52), new("longitude_of_center", 10), new("false_easting", 4321000), new("false_northing", 3210000)]);
        return new(factory.CreateProjectedCoordinateSystem("LAEA", GeographicCoordinateSystem.WGS84, method, LinearUnit.Metre,
            new("E", AxisOrientationEnum.East), new("N", AxisOrientationEnum.North)));
    }

    public override Xy Project(Xy lonLat)
    {
        var metres = Run(_forward, lonLat * (1 / Angles.Degree));
        var miss = Run(_inverse, metres) * Angles.Degree - lonLat;
        return new Xy(Angles.Wrap(miss.X) * Math.Cos(lonLat.Y), miss.Y).Length * 6378137 < ToleranceMetres ? metres : Xy.NaN;
    }

    public override Xy Unproject(Xy metres)
    {
        var degrees = Run(_inverse, metres);
        return (Run(_forward, degrees) - metres).Length < ToleranceMetres ? degrees * Angles.Degree : Xy.NaN;
    }

    private static Xy Run(MathTransform transform, Xy point)
    {
        if (!point.IsFinite) return Xy.NaN;
        try
        {
            var (x, y) = transform.Transform(point.X, point.Y);
            return new(x, y);
        }
        catch (ArgumentException)
        {
            return Xy.NaN;
        }
    }
}
