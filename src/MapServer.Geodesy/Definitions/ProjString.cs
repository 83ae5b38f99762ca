using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy.Definitions;

/// <summary>Reads PROJ strings, which the catalogue and the other notations are translated to. An unknown term is refused, since it may move the map.</summary>
internal sealed partial class ProjString
{
    private static readonly string[] Harmless =
    [
        "no_defs",
        "type",
        "wktext",
        "over",
        "vunits",
        "vto_meter",
        "geoidgrids",
        "geoid_crs",
        "title",
        "datum",
        "approx",
    ];

    private static readonly Dictionary<string, (double A, double InverseFlattening)> Ellipsoids = new(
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

    private static readonly Dictionary<string, double> Units = new()
    {
        ["m"] = 1,
        ["km"] = 1000,
        ["ft"] = 0.3048,
        ["us-ft"] = 1200 / 3937.0,
        ["yd"] = 0.9144,
        ["link"] = 0.201168,
    };

    private static readonly Dictionary<string, double> Meridians = new()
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

    private static readonly Dictionary<string, string> Datums = new(StringComparer.OrdinalIgnoreCase)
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

    private readonly Dictionary<string, string> _terms = [];

    private ProjString(string text)
    {
        foreach (string term in text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            string[] parts = term.TrimStart('+').Split('=', 2);
            _terms.TryAdd(parts[0], parts.Length > 1 ? parts[1] : "");
        }
    }

    public static CrsDescription Describe(string text) =>
        new(
            "PROJ string",
            text,
            [new ProjString(text).Take("datum") is { } name ? Known(Datums, name, "datum") : null]
        );

    /// <summary>Of a repeated term, the first counts.</summary>
    /// <param name="fallback">The ellipsoid to use if the text has none.</param>
    public static CrsDefinition Parse(string text, Ellipsoid? fallback = null) => new ProjString(text).Read(fallback);

    public static string Term(string key, double? value) =>
        value.HasValue ? FormattableString.Invariant($" +{key}={value:R}") : "";

    private static T Known<T>(Dictionary<string, T> table, string name, string what) =>
        table.TryGetValue(name, out var value)
            ? value
            : throw new CrsException($"The {what} \"{name}\" is not known. Known are {string.Join(", ", table.Keys)}.");

    [GeneratedRegex("""^(-?)([0-9.]+)(?:[dD°](?:([0-9.]+)'(?:([0-9.]+)"?)?)?)?([NSEW]?)$""")]
    private static partial Regex Sexagesimal();

    private CrsDefinition Read(Ellipsoid? fallback)
    {
        string method = Take("proj") ?? throw new CrsException("The definition has no +proj.");
        method = method switch
        {
            "latlong" or "lonlat" or "latlon" => CrsDefinition.Geographic,
            "etmerc" => "tmerc",
            _ => method,
        };
        var ellipsoid = ReadEllipsoid() ?? fallback ?? Ellipsoid.Wgs84;
        if (method == "laea" && ellipsoid.Flattening > 0 && _terms.ContainsKey("R_A"))
            method = "laea R_A";
        var figure =
            method == "webmerc" ? new(ellipsoid.A, 0)
            : Take("R_A") != null ? new(ellipsoid.AuthalicRadius, 0)
            : ellipsoid;
        double meridian = _terms.GetValueOrDefault("pm") is [>= 'a' and <= 'z', ..]
            ? Known(Meridians, Take("pm")!, "prime meridian") * Angles.Degree
            : Angle("pm") ?? 0;
        var setup = new ProjectionSetup(
            figure,
            Angle("lat_0") ?? 0,
            (Angle("lonc") ?? Angle("lon_0") ?? 0) + meridian,
            Angle("lat_ts") ?? Angle("lat_1"),
            Angle("lat_2"),
            Number("k_0") ?? Number("k") ?? 1,
            new(Number("x_0") ?? 0, Number("y_0") ?? 0),
            Angle("alpha") ?? Angle("azi"),
            Angle("gamma"),
            Number("h") ?? Number("h_0") ?? 0
        );
        (method, setup) = Simplify(method, setup, meridian);
        if (!ProjectionMethods.Has(method))
            throw new CrsException($"The projection method \"{method.Replace('_', ' ')}\" is not supported.");

        double length = Number("to_meter") ?? (Take("units") is { } units ? Known(Units, units, "unit") : 1),
            angle = (Number("to_degree") ?? 1) * Angles.Degree;
        string axes = Take("axis") ?? "enu";
        var datum =
            Take("nadgrids") == "@null" ? new Datum(null, Ellipsoid.Wgs84, Helmert.Zero) : new(null, ellipsoid, null);
        if (Take("towgs84") is { } shift && datum.Shift is null)
            datum = new(null, ellipsoid, ReadShift(shift));
        if (_terms.Keys.Except(Harmless).FirstOrDefault() is { } unknown)
            throw new CrsException($"The term +{unknown} is not supported.");

        // Northing first is an order of axes, which files do not follow.
        var definition = new CrsDefinition(
            method,
            setup,
            datum,
            meridian,
            method == CrsDefinition.Geographic ? angle : length,
            axes == "neu" ? "en" : axes.PadRight(2)[..2]
        );
        return definition.Unit > 0 && definition.Axes.All("ewns".Contains) && definition.FromUnits.IsInvertible
            ? definition
            : throw new CrsException("The unit or the axes of the CRS make no sense.");
    }

    /// <summary>Reduces methods that are special cases of others, and fills in what a method implies.</summary>
    private (string Method, ProjectionSetup Setup) Simplify(string method, ProjectionSetup setup, double meridian) =>
        method switch
        {
            "utm" => (
                "tmerc",
                setup with
                {
                    Latitude = 0,
                    Longitude = Number("zone") is >= 1 and <= 60 and double zone
                        ? (zone * 6 - 183) * Angles.Degree + meridian
                        : throw new CrsException("UTM needs a +zone from 1 to 60."),
                    Scale = 0.9996,
                    FalseOrigin = new(500000, Take("south") is null ? 0 : 1e7),
                }
            ),
            "webmerc" => ("merc", setup),
            "somerc" => ("omerc", setup with { Azimuth = Angles.HalfPi, Skew = Angles.HalfPi }),
            "omerc" when (Take("no_uoff") ?? Take("no_off")) != null => ("omerc no_uoff", setup),
            "aeqd" when Take("guam") != null => ("aeqd guam", setup),
            "geos" when Take("sweep") == "x" => ("geos x", setup),
            "eqc" => (method, setup with { Ellipsoid = new(setup.Ellipsoid.A, 0) }),
            "stere" when setup is { Latitude: 0, Parallel1: { } parallel and not 0 } => (
                method,
                setup with
                {
                    Latitude = Math.CopySign(Angles.HalfPi, parallel),
                }
            ),
            _ => (method, setup),
        };

    private static Helmert ReadShift(string text)
    {
        try
        {
            return Helmert.Parse(text);
        }
        catch (FormatException error)
        {
            throw new CrsException(error.Message);
        }
    }

    private Ellipsoid? ReadEllipsoid()
    {
        (double A, double InverseFlattening)? named = Take("ellps") is { } name
            ? Known(Ellipsoids, name, "ellipsoid")
            : null;
        double? radius = Number("R"),
            a = Number("a") ?? named?.A,
            b = Number("b"),
            f = Number("f"),
            inverse = Number("rf");
        if ((radius ?? a) is not { } major)
            return null;
        var ellipsoid =
            radius.HasValue ? new(major, 0)
            : (f ?? 1 - b / major) is { } flattening ? new(major, flattening)
            : Ellipsoid.Of(major, inverse ?? named?.InverseFlattening ?? 0);
        return ellipsoid is { A: > 6.2e6 and < 6.5e6, Flattening: >= 0 and < 0.01 }
            ? ellipsoid
            : throw new CrsException("The CRS's ellipsoid is not one of the Earth.");
    }

    private string? Take(string key) => _terms.Remove(key, out string? value) ? value : null;

    private double? Number(string key) => Take(key) is { } text ? ParseNumber(key, text) : null;

    private static double ParseNumber(string key, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number)
            ? number + 0
            : throw new CrsException($"+{key}={text} is not a number.");

    /// <summary>Decimal degrees or 12d34'56"W, as radians.</summary>
    private double? Angle(string key)
    {
        if (Take(key) is not { } text)
            return null;
        if (Sexagesimal().Match(text) is { Success: true, Groups: var parts })
        {
            double Part(int index) => parts[index].Success ? ParseNumber(key, parts[index].Value) : 0;
            return (Part(2) + Part(3) / 60 + Part(4) / 3600)
                * (parts[1].Length > 0 || parts[5].Value is "S" or "W" ? -1 : 1)
                * Angles.Degree;
        }
        return ParseNumber(key, text) * Angles.Degree;
    }
}
