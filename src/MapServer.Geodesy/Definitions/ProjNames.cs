namespace MapServer.Geodesy.Definitions;

/// <summary>The ellipsoids, units, prime meridians and datums that a PROJ string may give by name.</summary>
internal static class ProjNames
{
    private static readonly Dictionary<string, (double SemiMajorAxis, double InverseFlattening)> Ellipsoids = new(
        StringComparer.OrdinalIgnoreCase
    )
    {
        ["WGS84"] = (6378137, 298.257223563),
        ["GRS80"] = (6378137, 298.257222101),
        ["WGS72"] = (6378135, 298.26),
        ["WGS66"] = (6378145, 298.25),
        ["GRS67"] = (6378160, 298.247167427),
        ["airy"] = (6377563.396, 299.3249646),
        ["mod_airy"] = (6377340.189, 299.3249646),
        ["aust_SA"] = (6378160, 298.25),
        ["bessel"] = (6377397.155, 299.1528128),
        ["bess_nam"] = (6377483.865, 299.1528128),
        ["clrk66"] = (6378206.4, 294.978698213898),
        ["clrk80"] = (6378249.145, 293.4663),
        ["clrk80ign"] = (6378249.2, 293.466021293627),
        ["evrst30"] = (6377276.345, 300.8017),
        ["evrstSS"] = (6377298.556, 300.8017),
        ["helmert"] = (6378200, 298.3),
        ["intl"] = (6378388, 297),
        ["krass"] = (6378245, 298.3),
        ["sphere"] = (6370997, 0),
    };

    private static readonly Dictionary<string, double> MetresByUnit = new()
    {
        ["m"] = 1,
        ["km"] = 1000,
        ["ft"] = 0.3048,
        ["us-ft"] = 1200 / 3937.0,
        ["yd"] = 0.9144,
        ["us-yd"] = 3600 / 3937.0,
        ["mi"] = 1609.344,
        ["us-mi"] = 6_336_000 / 3937.0,
        ["kmi"] = 1852,
        ["cm"] = 0.01,
        ["mm"] = 0.001,
        ["link"] = 0.201168,
    };

    private static readonly Dictionary<string, double> DegreesByMeridian = new()
    {
        ["greenwich"] = 0,
        ["paris"] = 2.33722917,
        ["ferro"] = -17 - 40 / 60.0,
        ["rome"] = 12.452333333333,
        ["madrid"] = -3.687375,
        ["lisbon"] = -9.131906111111,
        ["bern"] = 7.439583333333,
        ["brussels"] = 4.367975,
        ["oslo"] = 10.722916666667,
        ["stockholm"] = 18.058277777778,
        ["athens"] = 23.7163375,
        ["bogota"] = -74.080916666667,
        ["jakarta"] = 106.807719444444,
    };

    private static readonly Dictionary<string, string> DatumIds = new(StringComparer.OrdinalIgnoreCase)
    {
        ["WGS84"] = "D6326",
        ["NAD83"] = "D6269",
        ["NAD27"] = "D6267",
        ["OSGB36"] = "D6277",
        ["potsdam"] = "D6314",
        ["hermannskogel"] = "D6312",
        ["ire65"] = "D6299",
        ["nzgd49"] = "D6272",
        ["GGRS87"] = "D6121",
        ["carthage"] = "D6223",
    };

    public static (double SemiMajorAxis, double InverseFlattening) EllipsoidSize(string name) =>
        Find(Ellipsoids, name, kind: "ellipsoid");

    public static double UnitMetres(string name) => Find(MetresByUnit, name, kind: "unit");

    public static double MeridianDegrees(string name) => Find(DegreesByMeridian, name, kind: "prime meridian");

    /// <summary>The letter D followed by the datum's EPSG code.</summary>
    public static string DatumId(string name) => Find(DatumIds, name, kind: "datum");

    private static T Find<T>(Dictionary<string, T> table, string name, string kind)
    {
        if (!table.TryGetValue(name, out var value))
            throw new CrsException($"The {kind} \"{name}\" is not known. Known are {string.Join(", ", table.Keys)}.");
        return value;
    }
}
