using MapServer.Geodesy.Datums;

namespace MapServer.Rendering.Decorations;

/// <summary>
/// Finds the true scale and direction at the centre of a view. Each answer is null where the centre is off the Earth.
/// </summary>
internal static class Ground
{
    private const double MetresPerNauticalMile = 1852;
    private const double MetresPerMile = 1609.344;
    private const double MetresPerFoot = 0.3048;
    private const double MetresPerKilometre = 1000;

    /// <summary>A place this near to a pole is taken to be on it.</summary>
    private const double PoleToleranceDegrees = 1e-7;

    private static readonly Xy PixelRight = new(1, 0);
    private static readonly Xy PixelDown = new(0, 1);

    /// <summary>Gives the width of the centre pixel on the WGS 84 ellipsoid.</summary>
    public static double? MetresPerPixel(Viewport view)
    {
        double metres = MetresEastAndNorth(view, PixelRight).Length;
        return metres > 0 ? metres : null;
    }

    /// <summary>Gives the unit vector in pixels that points north. A pole has none.</summary>
    public static Xy? North(Viewport view)
    {
        double latitude = LonLatAt(view, pixelsFromCenter: default).Y;
        bool hasNorth = Math.Abs(latitude) < 90 - PoleToleranceDegrees;
        if (!hasNorth)
            return null;

        var pixelsToMetres = new Affine(
            default,
            MetresEastAndNorth(view, PixelRight),
            MetresEastAndNorth(view, PixelDown)
        );
        var oneMetreNorth = new Xy(0, 1);
        var north = pixelsToMetres.Invert().ApplyToOffset(oneMetreNorth);
        return north.IsFinite ? north * (1 / north.Length) : null;
    }

    /// <summary>
    /// Gives the longest length within a limit that is 1, 2 or 5 times a power of ten. It is in the larger unit of its
    /// system if that fits at least once.
    /// </summary>
    public static (double Metres, string Caption) RoundLength(double maxMetres, DistanceUnits units)
    {
        var (metresPerUnit, unitName) = units switch
        {
            DistanceUnits.Nautical => (MetresPerNauticalMile, "NM"),
            DistanceUnits.Imperial => maxMetres >= MetresPerMile ? (MetresPerMile, "mi") : (MetresPerFoot, "ft"),
            _ => maxMetres >= MetresPerKilometre ? (MetresPerKilometre, "km") : (1.0, "m"),
        };

        double maxUnits = maxMetres / metresPerUnit;
        double powerOfTen = Math.Pow(10, Math.Floor(Math.Log10(maxUnits)));
        int leadingDigit = (maxUnits / powerOfTen) switch
        {
            >= 5 => 5,
            >= 2 => 2,
            _ => 1,
        };
        double count = powerOfTen * leadingDigit;
        return (count * metresPerUnit, FormattableString.Invariant($"{count:0.##########} {unitName}"));
    }

    private static Xy LonLatAt(Viewport view, Xy pixelsFromCenter)
    {
        var pixel = new Xy(view.Width / 2.0, view.Height / 2.0) + pixelsFromCenter;
        return Transform.Between(view.Crs, Crs.Wgs84).Apply(view.PixelToMap.Apply(pixel));
    }

    /// <summary>
    /// Measures a step in pixels across the view's centre on the ground. This goes through geocentric positions, which
    /// have no antimeridian and no pole.
    /// </summary>
    private static Xy MetresEastAndNorth(Viewport view, Xy stepPixels)
    {
        var center = LonLatAt(view, pixelsFromCenter: default);
        var from = Geocentric(LonLatAt(view, stepPixels * -0.5));
        var to = Geocentric(LonLatAt(view, stepPixels * 0.5));
        var equatorialStep = to.Equatorial - from.Equatorial;

        var east = new Xy(-double.SinPi(center.X / 180), double.CosPi(center.X / 180));
        var (sinLatitude, cosLatitude) = double.SinCosPi(center.Y / 180);
        double awayFromAxis = equatorialStep.Cross(east);
        double metresNorth = (to.Z - from.Z) * cosLatitude - awayFromAxis * sinLatitude;
        return new Xy(equatorialStep.Dot(east), metresNorth);
    }

    /// <summary>
    /// Gives metres from the Earth's centre, in the equator's plane and along the axis. NaN beyond a pole.
    /// </summary>
    private static (Xy Equatorial, double Z) Geocentric(Xy lonLat)
    {
        var ellipsoid = Ellipsoid.Wgs84;
        var (sin, cos) = double.SinCosPi(lonLat.Y / 180);
        double normalRadius =
            Math.Abs(lonLat.Y) <= 90
                ? ellipsoid.SemiMajorAxis / Math.Sqrt(1 - ellipsoid.EccentricitySquared * sin * sin)
                : double.NaN;
        var towardsMeridian = new Xy(double.CosPi(lonLat.X / 180), double.SinPi(lonLat.X / 180));
        return (towardsMeridian * (normalRadius * cos), normalRadius * (1 - ellipsoid.EccentricitySquared) * sin);
    }
}
