namespace MapServer.Sources.GeoTiff;

/// <summary>
/// The supported values of <see cref="GeoKey.ProjectionMethod"/>. They are doubles, as all values of keys are here.
/// </summary>
internal static class GeoProjectionMethod
{
    public const double TransverseMercator = 1;
    public const double ObliqueMercator = 3;
    public const double Laborde = 4;
    public const double Mercator = 7;
    public const double LambertConicTwoParallels = 8;
    public const double LambertConicOneParallel = 9;
    public const double LambertAzimuthalEqualArea = 10;
    public const double AlbersEqualArea = 11;
    public const double AzimuthalEquidistant = 12;
    public const double Stereographic = 14;
    public const double PolarStereographic = 15;
    public const double ObliqueStereographic = 16;
    public const double Equirectangular = 17;
    public const double CassiniSoldner = 18;
    public const double Orthographic = 21;
    public const double Polyconic = 22;
    public const double Robinson = 23;
    public const double Sinusoidal = 24;
    public const double NewZealandMapGrid = 26;
    public const double TransverseMercatorSouthOriented = 27;
    public const double CylindricalEqualArea = 28;
    public const double ObliqueMercatorAzimuthCenter = 9815;
}
