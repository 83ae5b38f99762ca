namespace MapServer.Geodesy.Definitions;

/// <summary>Translates WKT 1, in GDAL's and Esri's dialects, and WKT 2 to PROJ terms.</summary>
internal static class Wkt
{
    private static readonly string[] Geographic =
    [
        "GEOGCS",
        "GEOGCRS",
        "GEODCRS",
        "GEOGRAPHICCRS",
        "GEODETICCRS",
        "BASEGEOGCRS",
        "BASEGEODCRS",
    ];
    private static readonly string[] Projected = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
    private static readonly string[] Units = ["UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"];

    public static CrsDescription Describe(string text) => Describe(WktNode.Parse(text));

    private static CrsDescription Describe(WktNode root)
    {
        if (root is { Keyword: "COMPD_CS" or "COMPOUNDCRS", Children: [var horizontal, ..] })
            return Describe(horizontal);
        if (root.Keyword == "BOUNDCRS" && root.Child("SOURCECRS") is { Children: [var source] })
        {
            var bound = Describe(source);
            return bound with { Terms = bound.Terms + BoundShift(root) };
        }

        var geographic = (
            Geographic.Contains(root.Keyword) ? root
            : Projected.Contains(root.Keyword) ? root.Child(Geographic)
            : null
        ) ?? throw new CrsException($"A CRS of the kind {root.Keyword} has no known place on Earth.");
        if (
            root.Child("DERIVINGCONVERSION") != null
            || WktNode.Simplify(root.Child("CS")?.Name ?? "") == "cartesian" && root == geographic
        )
        {
            throw new CrsException("Rotated and geocentric systems are not supported.");
        }

        var datum = geographic.Child("DATUM", "GEODETICDATUM", "ENSEMBLE", "TRF");
        var figure = datum?.Child("SPHEROID", "ELLIPSOID") ?? throw new CrsException("The CRS's WKT has no ellipsoid.");
        string?[] datums = [datum.Code is { } code ? "D" + code : null, datum.Name];

        // GDAL adds this where WKT 1 cannot say what is meant, as for Web Mercator.
        if (root.Child("EXTENSION") is { Values: ["PROJ4", var extension] })
            return new(root.Name, extension, datums, root.Code);

        // Files round the degree to anything from 8 to 17 digits.
        double degrees = Math.Round((UnitOf(geographic) ?? Angles.Degree) / Angles.Degree, 6);
        var meridian = geographic.Child("PRIMEM", "PRIMEMERIDIAN");
        string terms =
            (root == geographic ? "+proj=longlat" + ProjString.Term("to_degree", degrees) : Projection(root, degrees))
            + ProjString.Term("a", figure.Number(1) * (UnitOf(figure) ?? 1))
            + ProjString.Term("rf", figure.Number(2))
            + ProjString.Term(
                "pm",
                meridian is null
                    ? null
                    : meridian.Number(1)
                        * (UnitOf(meridian) / Angles.Degree ?? (geographic.Keyword == "GEOGCS" ? 1 : degrees))
            )
            + (datum.Child("TOWGS84") is { } shift ? $" +towgs84={string.Join(',', shift.Values)}" : "");
        return new(root.Name, terms, datums, root.Code);
    }

    private static string Projection(WktNode root, double degrees)
    {
        var holder = root.Child("CONVERSION") ?? root;
        string name = holder.Child("PROJECTION", "METHOD")?.Name ?? "",
            method = WktNames.Method(name);
        double metres = UnitOf(root) ?? 1;
        var values = new Dictionary<string, double>();
        foreach (var parameter in holder.All("PARAMETER"))
        {
            string key = WktNames.Parameter(parameter.Name);
            values[key] =
                parameter.Number(1)
                * key switch
                {
                    "x_0" or "y_0" or "h" => UnitOf(parameter) ?? metres,
                    "lat_0" or "lon_0" or "lat_1" or "lat_2" or "alpha" or "gamma" => UnitOf(parameter) is { } unit
                        ? Math.Round(unit / Angles.Degree, 12)
                        : degrees,
                    _ => UnitOf(parameter) ?? 1,
                };
        }

        string axes = string.Concat(
            root.All("AXIS")
                .Take(2)
                .Select(axis => axis.Values is [_, [var letter, ..], ..] ? char.ToLowerInvariant(letter) : ' ')
        );
        if (WktNode.Simplify(name) == "polarstereographic" && values.Remove("lat_0", out double latitude))
        {
            // GDAL's one name for both variants, with the standard parallel in the place of the origin.
            values[Math.Abs(latitude) == 90 ? "lat_0" : "lat_1"] = latitude;
        }
        if (
            method == "krovak"
            && values.Remove("x_scale", out double mirror)
            && values.Remove("y_scale")
            && values.Remove("gamma", out double turn)
        )
        {
            axes = (mirror, turn) switch
            {
                (1, 0) => "sw",
                (-1, 90) => "en",
                _ => throw new CrsException("This turn of the Krovak projection is not supported."),
            };
        }
        if (values.Remove("option", out double option) && option == 0 && method == "geos")
            method += " +sweep=x";
        if (values.GetValueOrDefault("sphere_type") == 0)
            values.Remove("sphere_type");
        if (WktNode.Simplify(name) == "behrmann")
            values["lat_1"] = 30;
        return $"+proj={method}{string.Concat(values.Select(pair => ProjString.Term(pair.Key, pair.Value)))}{ProjString.Term("to_meter", metres)}"
            + (axes.Contains('w', StringComparison.Ordinal) ? $" +axis={axes}u" : "");
    }

    /// <summary>The shift of a WKT 2 bound CRS; nothing for one by grid or to another datum than WGS 84.</summary>
    private static string BoundShift(WktNode root)
    {
        var step = root.Child("ABRIDGEDTRANSFORMATION");
        string method = WktNode.Simplify(step?.Child("METHOD")?.Name ?? "");
        if (
            root.Child("TARGETCRS") is not { Children: [{ Name: "WGS 84" }] }
            || !((string[])["geocentrictranslations", "positionvector", "coordinateframe"]).Any(kind =>
                method.StartsWith(kind, StringComparison.Ordinal)
            )
        )
        {
            return "";
        }

        double[] n = [.. step!.All("PARAMETER").Select(parameter => parameter.Number(1))];
        int turn = method[0] == 'c' ? -1 : 1;
        return " +towgs84="
            + n.Length switch
            {
                3 => new Helmert(n[0], n[1], n[2]),
                7 => new Helmert(n[0], n[1], n[2], turn * n[3], turn * n[4], turn * n[5], (n[6] - 1) * 1e6),
                _ => throw new CrsException("The bound CRS's shift needs three or seven parameters."),
            };
    }

    private static double? UnitOf(WktNode node) => (node.Child(Units) ?? node.Child("AXIS")?.Child(Units))?.Number(1);
}
