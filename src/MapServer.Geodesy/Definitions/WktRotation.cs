using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Definitions;

/// <summary>Translates the conversion by which WKT 2 derives a system with a rotated pole to PROJ terms.</summary>
internal static class WktRotation
{
    public static string ToTerms(WktNode conversion)
    {
        string method = conversion.Child("METHOD")?.Name ?? "";
        return WktNode.Simplify(method) switch
        {
            "polerotationnetcdfcfconvention" => Terms(
                poleLatitude: Degrees("gridnorthpolelatitude"),
                poleLongitude: Degrees("northpolegridlongitude"),
                centralMeridian: Degrees("gridnorthpolelongitude") + 180
            ),
            "polerotationgribconvention" => Terms(
                poleLatitude: -Degrees("latitudeofthesouthernpole"),
                poleLongitude: -Degrees("axisrotation"),
                centralMeridian: Degrees("longitudeofthesouthernpole")
            ),
            "projobtranoprojlonglat"
            or "projobtranoprojlatlong"
            or "projobtranoprojlonlat"
            or "projobtranoprojlatlon" => Terms(
                poleLatitude: Degrees("olatp"),
                poleLongitude: Degrees("olonp"),
                centralMeridian: Degrees("lon0")
            ),
            _ => throw new CrsException($"The conversion \"{method}\" is not supported."),
        };

        double Degrees(string name) => ReadDegrees(conversion, name);
    }

    private static string Terms(double poleLatitude, double poleLongitude, double centralMeridian) =>
        "+proj=ob_tran +o_proj=longlat"
        + ProjString.Term("o_lat_p", poleLatitude)
        + ProjString.Term("o_lon_p", poleLongitude)
        + ProjString.Term("lon_0", centralMeridian);

    /// <summary>Reads the parameter whose simplified name starts as given. One that is missing is 0.</summary>
    private static double ReadDegrees(WktNode conversion, string nameStart)
    {
        foreach (var parameter in conversion.ChildrenWith("PARAMETER"))
        {
            if (WktNode.Simplify(parameter.Name).StartsWith(nameStart, StringComparison.Ordinal))
                return parameter.NumberAfterName() * WktProjection.DegreesInUnit(parameter.UnitSize() ?? Angles.Degree);
        }
        return 0;
    }
}
