using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Definitions;

/// <summary>Translates the method, parameters, unit and axes of a projected system from WKT to PROJ terms.</summary>
internal static class WktProjection
{
    private const double BehrmannParallelDegrees = 30;

    /// <param name="degreesPerUnit">The unit of the geographic system, which angles without a unit are in.</param>
    public static string ToTerms(WktNode system, double degreesPerUnit)
    {
        // WKT 2 nests the method and its parameters in a conversion. WKT 1 has them in the system itself.
        var conversion = system.Child("CONVERSION") ?? system;
        string methodName = conversion.Child("PROJECTION", "METHOD")?.Name ?? "";
        string method = WktNames.Method(methodName);
        double metresPerUnit = system.UnitSize() ?? 1;
        var parameters = ReadParameters(conversion, metresPerUnit, degreesPerUnit);
        string axes = AxisLetters(system);

        // GDAL has one name for both polar variants, and puts a standard parallel in the place of the origin.
        string simpleName = WktNode.Simplify(methodName);
        if (simpleName == "polarstereographic" && parameters.Remove("lat_0", out double latitude))
        {
            bool isPole = Math.Abs(latitude) == 90;
            parameters[isPole ? "lat_0" : "lat_1"] = latitude;
        }

        // Replace Esri's switches, which PROJ does not know. A sphere type other than 0 stays, and is refused later.
        if (method == "krovak")
            axes = TakeEsriKrovakAxes(parameters) ?? axes;
        if (parameters.GetValueOrDefault("sphere_type") == 0)
            parameters.Remove("sphere_type");

        // GDAL writes the same "Option" for every satellite, so it says nothing of the sweep.
        parameters.Remove("option");

        // GeoTools turns Mercator into Web Mercator by giving it a minor axis as long as the major one.
        if (method == "merc" && parameters.GetValueOrDefault("semi_minor") == Ellipsoid.Wgs84.SemiMajorAxis)
        {
            method = "webmerc";
            parameters.Remove("semi_minor");
            parameters.Remove("semi_major");
        }

        if (simpleName == "behrmann")
            parameters["lat_1"] = BehrmannParallelDegrees;

        string parameterTerms = string.Concat(parameters.Select(pair => ProjString.Term(pair.Key, pair.Value)));
        string unitTerm = ProjString.Term("to_meter", metresPerUnit);

        // Only grids that count westward are given their axes; all others are read as east and north. The u is "up".
        bool countsWestward = axes.Contains('w', StringComparison.Ordinal);
        string axisTerm = countsWestward ? $" +axis={axes}u" : "";
        return $"+proj={method}{parameterTerms}{unitTerm}{axisTerm}";
    }

    /// <summary>The compass directions of the first two axes, such as "ne"; empty if there are none.</summary>
    public static string AxisLetters(WktNode system) =>
        string.Concat(system.ChildrenWith("AXIS").Take(2).Select(DirectionLetter));

    /// <summary>The parameters by their PROJ keys, with lengths in metres and angles in degrees.</summary>
    private static Dictionary<string, double> ReadParameters(
        WktNode conversion,
        double metresPerUnit,
        double degreesPerUnit
    )
    {
        var parameters = new Dictionary<string, double>();
        foreach (var parameter in conversion.ChildrenWith("PARAMETER"))
        {
            string key = WktNames.Parameter(parameter.Name);
            double value = parameter.NumberAfterName();
            double? unitSize = parameter.UnitSize();

            double factor;
            if (IsLength(key))
                factor = unitSize ?? metresPerUnit;
            else if (IsAngle(key))
                factor = unitSize is { } radians ? DegreesInUnit(radians) : degreesPerUnit;
            else
                factor = unitSize ?? 1;
            parameters[key] = value * factor;
        }
        return parameters;
    }

    /// <summary>The size of a unit of angle in degrees. Rounding makes a file's inexact degree exactly 1.</summary>
    public static double DegreesInUnit(double radians) => Math.Round(radians / Angles.Degree, digits: 12);

    private static bool IsLength(string key) => key is "x_0" or "y_0" or "h";

    private static bool IsAngle(string key) => key is "lat_0" or "lon_0" or "lat_1" or "lat_2" or "alpha" or "gamma";

    /// <summary>The first letter of an axis's compass direction, or a space if it has none.</summary>
    private static char DirectionLetter(WktNode axis)
    {
        // The node reads AXIS[name, direction].
        string? direction = axis.Values.ElementAtOrDefault(1);
        return string.IsNullOrEmpty(direction) ? ' ' : char.ToLowerInvariant(direction[0]);
    }

    /// <summary>
    /// Removes the scales and the rotation by which Esri orients the Krovak grid, and gives the axes that they stand
    /// for; null if any of them is missing.
    /// </summary>
    private static string? TakeEsriKrovakAxes(Dictionary<string, double> parameters)
    {
        if (!parameters.Remove("x_scale", out double xScale))
            return null;
        if (!parameters.Remove("y_scale"))
            return null;
        if (!parameters.Remove("gamma", out double rotationDegrees))
            return null;

        return (xScale, rotationDegrees) switch
        {
            (1, 0) => "sw",
            (-1, 90) => CrsDefinition.EastNorth,
            _ => throw new CrsException("This turn of the Krovak projection is not supported."),
        };
    }
}
