using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy.Definitions;

/// <summary>
/// Reads PROJ strings, which the catalogue and the other notations are translated to. An unknown term is refused, since
/// it may move the map.
/// </summary>
internal static class ProjString
{
    // An ellipsoid outside these limits is not one of the Earth.
    private const double MinRadiusMetres = 6.2e6;
    private const double MaxRadiusMetres = 6.5e6;
    private const double MaxFlattening = 0.01;

    /// <summary>The terms that may be left unread. The datum is read by <see cref="Describe"/>.</summary>
    private static readonly string[] IgnoredKeys =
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

    /// <summary>Pairs a PROJ string with the datum that it names, for the catalogue to look up.</summary>
    public static CrsDescription Describe(string text)
    {
        string? datumName = new ProjTerms(text).Peek("datum");
        string? datumId = datumName is null ? null : ProjNames.DatumId(datumName);
        return new CrsDescription("PROJ string", text, [datumId]);
    }

    /// <summary>Reads a definition. If a term is repeated, the first counts.</summary>
    /// <param name="fallback">The ellipsoid to use if the text has none.</param>
    public static CrsDefinition Parse(string text, Ellipsoid? fallback = null)
    {
        var terms = new ProjTerms(text);
        string method = ReadMethod(terms);
        var ellipsoid = ReadEllipsoid(terms) ?? fallback ?? Ellipsoid.Wgs84;

        // +R_A asks for the sphere with the ellipsoid's area. Programs disagree on that variant of Lambert's azimuthal
        // projection, so it gets a name of its own, by which ProjectionMethods refuses it.
        if (method == "laea" && ellipsoid.Flattening > 0 && terms.Peek("R_A") != null)
            method = "laea R_A";

        var projectedFigure = ReadProjectedFigure(terms, method, ellipsoid);
        double primeMeridian = ReadPrimeMeridian(terms);
        var setup = ReadSetup(terms, projectedFigure, primeMeridian);
        setup = AddImpliedParameters(terms, method, setup, primeMeridian);
        method = ReadVariant(terms, method);
        if (!ProjectionMethods.Has(method))
            throw new CrsException($"The projection method \"{method.Replace('_', ' ')}\" is not supported.");

        double unit = ReadUnit(terms, method, ellipsoid);
        string axes = ReadAxes(terms);
        var datum = ReadDatum(terms, ellipsoid);
        if (terms.RemainingKeys.Except(IgnoredKeys).FirstOrDefault() is { } unknownKey)
            throw new CrsException($"The term +{unknownKey} is not supported.");

        var definition = new CrsDefinition(method, setup, datum, primeMeridian, unit, axes);
        bool areCompassDirections = axes.All(axis => axis is 'e' or 'w' or 'n' or 's');
        bool makesSense = unit > 0 && areCompassDirections && definition.FromUnits.IsInvertible;
        if (!makesSense)
            throw new CrsException("The unit or the axes of the CRS make no sense.");
        return definition;
    }

    /// <summary>Writes a term with a space before it, or nothing if it has no value.</summary>
    public static string Term(string key, double? value) =>
        value.HasValue ? FormattableString.Invariant($" +{key}={value:R}") : "";

    private static string ReadMethod(ProjTerms terms)
    {
        string method = terms.Take("proj") ?? throw new CrsException("The definition has no +proj.");
        return UsualMethodName(method);
    }

    private static string UsualMethodName(string method) =>
        method switch
        {
            "latlong" or "lonlat" or "latlon" => ProjectionMethods.Geographic,
            "etmerc" => "tmerc",
            _ => method,
        };

    /// <summary>Reads an ellipsoid, whose numbers override its name; null if the terms give no size.</summary>
    private static Ellipsoid? ReadEllipsoid(ProjTerms terms)
    {
        (double SemiMajorAxis, double InverseFlattening)? named = null;
        if (terms.Take("ellps") is { } name)
            named = ProjNames.EllipsoidSize(name);

        double? sphereRadius = terms.TakeNumber("R");
        double? semiMajorAxis = terms.TakeNumber("a") ?? named?.SemiMajorAxis;
        double? semiMinorAxis = terms.TakeNumber("b");
        double? flattening = terms.TakeNumber("f") ?? (1 - semiMinorAxis / semiMajorAxis);
        double inverseFlattening = terms.TakeNumber("rf") ?? named?.InverseFlattening ?? 0;

        Ellipsoid ellipsoid;
        if (sphereRadius.HasValue)
            ellipsoid = Ellipsoid.Sphere(sphereRadius.Value);
        else if (semiMajorAxis is null)
            return null;
        else if (flattening.HasValue)
            ellipsoid = new Ellipsoid(semiMajorAxis.Value, flattening.Value);
        else
            ellipsoid = Ellipsoid.Of(semiMajorAxis.Value, inverseFlattening);

        bool hasEarthSize = ellipsoid.SemiMajorAxis is > MinRadiusMetres and < MaxRadiusMetres;
        bool hasEarthShape = ellipsoid.Flattening is >= 0 and < MaxFlattening;
        if (!hasEarthSize || !hasEarthShape)
            throw new CrsException("The CRS's ellipsoid is not one of the Earth.");
        return ellipsoid;
    }

    /// <summary>The figure that the projection uses: the datum's ellipsoid, or a sphere in its place.</summary>
    private static Ellipsoid ReadProjectedFigure(ProjTerms terms, string method, Ellipsoid ellipsoid)
    {
        if (method == "webmerc")
            return Ellipsoid.Sphere(ellipsoid.SemiMajorAxis);
        if (terms.TakeFlag("R_A"))
            return Ellipsoid.Sphere(ellipsoid.AuthalicRadius);
        return ellipsoid;
    }

    /// <summary>Reads a prime meridian by its name or its longitude, and gives it in radians.</summary>
    private static double ReadPrimeMeridian(ProjTerms terms)
    {
        bool isNamed = terms.Peek("pm") is [>= 'a' and <= 'z', ..];
        if (isNamed)
            return ProjNames.MeridianDegrees(terms.Take("pm")!) * Angles.Degree;
        return terms.TakeAngle("pm") ?? 0;
    }

    private static ProjectionSetup ReadSetup(ProjTerms terms, Ellipsoid figure, double primeMeridian) =>
        new(
            Ellipsoid: figure,
            Latitude: terms.TakeAngle("lat_0") ?? 0,
            Longitude: (terms.TakeAngle("lonc") ?? terms.TakeAngle("lon_0") ?? 0) + primeMeridian,
            Parallel1: terms.TakeAngle("lat_ts") ?? terms.TakeAngle("lat_1"),
            Parallel2: terms.TakeAngle("lat_2"),
            Scale: terms.TakeNumber("k_0") ?? terms.TakeNumber("k") ?? 1,
            FalseOrigin: new Xy(terms.TakeNumber("x_0") ?? 0, terms.TakeNumber("y_0") ?? 0),
            Azimuth: terms.TakeAngle("alpha") ?? terms.TakeAngle("azi"),
            Skew: terms.TakeAngle("gamma"),
            Height: terms.TakeNumber("h") ?? terms.TakeNumber("h_0") ?? 0
        );

    /// <summary>Fills in the parameters that follow from the method itself.</summary>
    private static ProjectionSetup AddImpliedParameters(
        ProjTerms terms,
        string method,
        ProjectionSetup setup,
        double primeMeridian
    )
    {
        switch (method)
        {
            case "utm":
                return ReadUtmZone(terms, setup, primeMeridian);
            case ProjectionMethods.Rotated:
                return ReadRotatedPole(terms, setup);
            case "somerc":
                // The Swiss projection is an oblique Mercator whose centre line runs due east.
                return setup with { Azimuth = Angles.HalfPi, Skew = Angles.HalfPi };
            case "eqc":
                return setup with { Ellipsoid = Ellipsoid.Sphere(setup.Ellipsoid.SemiMajorAxis) };
            case "stere" when setup.Latitude == 0 && setup.Parallel1 is { } parallel && parallel != 0:
                // A standard parallel without an origin stands for the polar aspect of its hemisphere.
                return setup with { Latitude = Math.CopySign(Angles.HalfPi, parallel) };
            default:
                return setup;
        }
    }

    private static ProjectionSetup ReadRotatedPole(ProjTerms terms, ProjectionSetup setup)
    {
        bool isInDegrees = UsualMethodName(terms.Take("o_proj") ?? "") == ProjectionMethods.Geographic;
        if (!isInDegrees || terms.TakeAngle("o_lat_p") is not { } poleLatitude)
            throw new CrsException("+proj=ob_tran is supported only with +o_proj=longlat and +o_lat_p.");
        return setup with { Latitude = poleLatitude, Skew = terms.TakeAngle("o_lon_p") ?? 0 };
    }

    private static ProjectionSetup ReadUtmZone(ProjTerms terms, ProjectionSetup setup, double primeMeridian)
    {
        double zone = terms.TakeNumber("zone") ?? 0;
        if (zone is < 1 or > Utm.ZoneCount)
            throw new CrsException("UTM needs a +zone from 1 to 60.");

        double falseNorthing = terms.TakeFlag("south") ? Utm.SouthernFalseNorthing : 0;
        return setup with
        {
            Latitude = 0,
            Longitude = Utm.CentralMeridian(zone) * Angles.Degree + primeMeridian,
            Scale = Utm.Scale,
            FalseOrigin = new Xy(Utm.FalseEasting, falseNorthing),
        };
    }

    /// <summary>Gives a method's name in <see cref="ProjectionMethods"/>, such as "tmerc" for "utm".</summary>
    private static string ReadVariant(ProjTerms terms, string method) =>
        method switch
        {
            "utm" => "tmerc",
            "webmerc" => "merc",
            "somerc" => "omerc",
            "omerc" when terms.TakeFlag("no_uoff") || terms.TakeFlag("no_off") => "omerc no_uoff",
            "aeqd" when terms.TakeFlag("guam") => "aeqd guam",
            "geos" when terms.Take("sweep") == "x" => "geos x",
            _ => method,
        };

    /// <summary>The size of a unit in metres, or in radians for a geographic system.</summary>
    private static double ReadUnit(ProjTerms terms, string method, Ellipsoid ellipsoid)
    {
        double metres = terms.TakeNumber("to_meter") ?? ProjNames.UnitMetres(terms.Take("units") ?? "m");
        double radians = (terms.TakeNumber("to_degree") ?? 1) * Angles.Degree;
        return method switch
        {
            ProjectionMethods.Geographic => radians,

            // Programs write various values of +to_meter beside a rotated pole, and all of them mean degrees.
            ProjectionMethods.Rotated => radians * ellipsoid.SemiMajorAxis,
            _ => metres,
        };
    }

    /// <summary>The compass directions of x and y. PROJ's third letter, for the vertical, is dropped.</summary>
    private static string ReadAxes(ProjTerms terms)
    {
        // "neu" only declares that northing comes first, which the coordinates in files do not follow.
        string? axes = terms.Take("axis");
        if (axes is null or "neu")
            return CrsDefinition.EastNorth;

        // Text that is too short is padded with spaces, which Parse refuses as directions.
        return axes.PadRight(2)[..2];
    }

    private static Datum ReadDatum(ProjTerms terms, Ellipsoid ellipsoid)
    {
        // The null grid is PROJ's way to say that longitudes and latitudes are already those of WGS 84.
        bool hasNullGrid = terms.Take("nadgrids") == "@null";
        string? shiftText = terms.Take("towgs84");
        if (hasNullGrid)
            return new Datum(Id: null, Ellipsoid.Wgs84, Helmert.Zero);

        var shift = shiftText is null ? null : ParseShift(shiftText);
        return new Datum(Id: null, ellipsoid, shift);
    }

    private static Helmert ParseShift(string text)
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
}
