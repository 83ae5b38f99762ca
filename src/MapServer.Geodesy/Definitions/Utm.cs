namespace MapServer.Geodesy.Definitions;

/// <summary>The constants of the Universal Transverse Mercator system. Its zones count eastward from 180°W.</summary>
internal static class Utm
{
    public const int ZoneCount = 60;
    public const double Scale = 0.9996;
    public const double FalseEasting = 500_000;
    public const double SouthernFalseNorthing = 10_000_000;

    private const double ZoneWidthDegrees = 6;

    /// <summary>The central meridian of a zone, in degrees. The first zone is number 1.</summary>
    public static double CentralMeridian(double zone) => zone * ZoneWidthDegrees - (180 + ZoneWidthDegrees / 2);

    /// <summary>The central meridian of the zone that holds a longitude, both in degrees.</summary>
    public static double CentralMeridianNear(double longitude)
    {
        double zone = Math.Floor((longitude + 180) / ZoneWidthDegrees) + 1;
        return CentralMeridian(Math.Min(ZoneCount, zone));
    }
}
