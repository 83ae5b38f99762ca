using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Definitions;

/// <summary>Translates WKT 1, in GDAL's and Esri's dialects, and WKT 2 to PROJ terms.</summary>
internal static class Wkt
{
    private static readonly string[] GeographicKeywords =
    [
        "GEOGCS",
        "GEOGCRS",
        "GEODCRS",
        "GEOGRAPHICCRS",
        "GEODETICCRS",
        "BASEGEOGCRS",
        "BASEGEODCRS",
    ];

    private static readonly string[] ProjectedKeywords = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];

    public static CrsDescription Describe(string text) => Describe(WktParser.Parse(text));

    private static CrsDescription Describe(WktNode root)
    {
        // The first part of a compound system is the horizontal one.
        if (root.Keyword is "COMPD_CS" or "COMPOUNDCRS" && root.Children.Count > 0)
            return Describe(root.Children[0]);

        if (root.Keyword == "BOUNDCRS" && root.Child("SOURCECRS")?.Children is [var sourceNode])
        {
            var source = Describe(sourceNode);
            return source with { Terms = source.Terms + BoundShiftTerm(root) };
        }

        return DescribeHorizontal(root);
    }

    /// <summary>Describes a geographic or a projected system.</summary>
    private static CrsDescription DescribeHorizontal(WktNode root)
    {
        var geographic = FindGeographic(root);
        if (geographic is null)
            throw new CrsException($"A CRS of the kind {root.Keyword} has no known place on Earth.");

        bool isGeographic = root == geographic;
        bool isGeocentric = isGeographic && WktNode.Simplify(root.Child("CS")?.Name ?? "") == "cartesian";
        if (isGeocentric)
            throw new CrsException("Geocentric systems are not supported.");

        // A system with a rotated pole has its datum in the system that it is derived from.
        var datumOwner = geographic.Child(GeographicKeywords) ?? geographic;
        var datum = datumOwner.Child("DATUM", "GEODETICDATUM", "ENSEMBLE", "TRF");
        if (datum?.Child("SPHEROID", "ELLIPSOID") is not { } ellipsoid)
            throw new CrsException("The CRS's WKT has no ellipsoid.");
        string? datumId = datum.Code is { } code ? "D" + code : null;
        string?[] datumNames = [datumId, datum.Name];

        // GDAL adds a PROJ string where WKT 1 cannot say what is meant, as for Web Mercator.
        if (root.Child("EXTENSION")?.Values is ["PROJ4", var projString])
            return new CrsDescription(root.Name, projString, datumNames, root.Code, IsNorthingFirst(root));

        double degreesPerUnit = Angles.DegreesInStatedUnit(geographic.UnitSize() ?? Angles.Degree);

        string terms = isGeographic
            ? GeographicTerms(root, degreesPerUnit)
            : WktProjection.ToTerms(root, degreesPerUnit);
        terms += EllipsoidTerms(ellipsoid);
        terms += PrimeMeridianTerm(datumOwner, degreesPerUnit);
        if (datum.Child("TOWGS84") is { } shift)
            terms += $" +towgs84={string.Join(',', shift.Values)}";
        return new CrsDescription(root.Name, terms, datumNames, root.Code, IsNorthingFirst(root));
    }

    /// <summary>Whether the axes run north and then east; null if they are not given, or run in other ways.</summary>
    private static bool? IsNorthingFirst(WktNode system) =>
        WktProjection.AxisLetters(system) switch
        {
            "ne" => true,
            CrsDefinition.EastNorth => false,
            _ => null,
        };

    /// <summary>The system itself if it is geographic, or the geographic system that it is projected from.</summary>
    private static WktNode? FindGeographic(WktNode root)
    {
        if (GeographicKeywords.Contains(root.Keyword))
            return root;
        return ProjectedKeywords.Contains(root.Keyword) ? root.Child(GeographicKeywords) : null;
    }

    private static string GeographicTerms(WktNode system, double degreesPerUnit)
    {
        string method = system.Child("DERIVINGCONVERSION") is { } turn ? WktRotation.ToTerms(turn) : "+proj=longlat";
        return method + ProjString.Term("to_degree", degreesPerUnit);
    }

    private static string EllipsoidTerms(WktNode ellipsoid)
    {
        // The node reads ELLIPSOID[name, semi-major axis, inverse flattening].
        double semiMajorAxis = ellipsoid.Number(index: 1) * (ellipsoid.UnitSize() ?? 1);
        double inverseFlattening = ellipsoid.Number(index: 2);
        return ProjString.Term("a", semiMajorAxis) + ProjString.Term("rf", inverseFlattening);
    }

    private static string PrimeMeridianTerm(WktNode geographic, double degreesPerSystemUnit)
    {
        if (geographic.Child("PRIMEM", "PRIMEMERIDIAN") is not { } meridian)
            return "";

        // A meridian without a unit of its own is in degrees in WKT 1, and in the system's unit in WKT 2.
        double longitude = meridian.NumberAfterName();
        double degreesPerDefaultUnit = geographic.Keyword == "GEOGCS" ? 1 : degreesPerSystemUnit;
        double degreesPerUnit = meridian.UnitSize() is { } radians ? radians / Angles.Degree : degreesPerDefaultUnit;
        return ProjString.Term("pm", longitude * degreesPerUnit);
    }

    /// <summary>
    /// The +towgs84 term of a WKT 2 bound CRS. It is empty if the shift uses a grid, or does not lead to WGS 84.
    /// </summary>
    private static string BoundShiftTerm(WktNode root)
    {
        if (root.Child("ABRIDGEDTRANSFORMATION") is not { } transformation)
            return "";

        string method = WktNode.Simplify(transformation.Child("METHOD")?.Name ?? "");
        bool isCoordinateFrame = method.StartsWith("coordinateframe", StringComparison.Ordinal);
        bool isHelmert =
            isCoordinateFrame
            || method.StartsWith("positionvector", StringComparison.Ordinal)
            || method.StartsWith("geocentrictranslations", StringComparison.Ordinal);
        bool leadsToWgs84 = root.Child("TARGETCRS")?.Children is [var target] && target.Name == "WGS 84";
        if (!isHelmert || !leadsToWgs84)
            return "";

        // The coordinate frame convention turns the other way than the position vector convention.
        return " +towgs84=" + ReadShift(transformation, rotationSign: isCoordinateFrame ? -1 : 1);
    }

    private static Helmert ReadShift(WktNode transformation, int rotationSign)
    {
        double[] numbers =
        [
            .. transformation.ChildrenWith("PARAMETER").Select(parameter => parameter.NumberAfterName()),
        ];
        if (numbers.Length is not (3 or 7))
            throw new CrsException("The bound CRS's shift needs three or seven parameters.");

        var translation = new Helmert(numbers[0], numbers[1], numbers[2]);
        if (numbers.Length == 3)
            return translation;

        // WKT 2 gives the scale as a factor near 1, and not in parts per million.
        double scaleFactor = numbers[6];
        return translation with
        {
            RotationX = rotationSign * numbers[3],
            RotationY = rotationSign * numbers[4],
            RotationZ = rotationSign * numbers[5],
            ScalePpm = (scaleFactor - 1) * 1e6,
        };
    }
}
