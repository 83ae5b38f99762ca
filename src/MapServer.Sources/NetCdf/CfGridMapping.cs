using MapServer.Geodesy.Definitions;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads the CRS from a CF grid mapping variable.</summary>
internal static class CfGridMapping
{
    /// <summary>The PROJ term for each attribute that needs no conversion.</summary>
    private static readonly (string Attribute, string Term)[] Parameters =
    [
        ("latitude_of_projection_origin", "lat_0"),
        ("longitude_of_central_meridian", "lon_0"),
        ("longitude_of_projection_origin", "lon_0"),
        ("straight_vertical_longitude_from_pole", "lon_0"),
        ("standard_parallel", "lat_1"),
        ("scale_factor_at_central_meridian", "k_0"),
        ("scale_factor_at_projection_origin", "k_0"),
        ("earth_radius", "R"),
        ("semi_major_axis", "a"),
        ("semi_minor_axis", "b"),
        ("inverse_flattening", "rf"),
        ("longitude_of_prime_meridian", "pm"),
    ];

    /// <summary>The attributes outside the conventions in which programs write a whole definition.</summary>
    private static readonly string[] OtherDefinitions = ["esri_pe_string", "proj4", "proj4_params", "proj4text"];

    /// <param name="metresPerUnit">The length of the axes' unit, in which the false origin is given.</param>
    public static Crs Read(Variable mapping, double metresPerUnit, CrsCatalog catalog)
    {
        string? wkt = mapping.Text("crs_wkt") ?? mapping.Text("spatial_ref");
        if (!string.IsNullOrEmpty(wkt))
            return catalog.Parse(wkt);

        string? mappingName = mapping.Text("grid_mapping_name");
        string? otherDefinition = OtherDefinitions.Select(mapping.Text).FirstOrDefault(text => text is [_, ..]);
        if (mappingName is null && otherDefinition != null)
            return catalog.Parse(otherDefinition);

        string terms = mappingName switch
        {
            null => throw new CrsException($"The grid mapping \"{mapping.Name}\" has no grid_mapping_name."),
            "rotated_latitude_longitude" => RotatedPoleTerms(mapping),
            "geostationary" => GeostationaryTerms(mapping),
            _ => $"+proj={ProjNameOf(mappingName)}",
        };
        foreach (var (attribute, term) in Parameters)
            terms += ProjString.Term(term, mapping.Number(attribute));
        if (mapping.Numbers("standard_parallel") is [_, var secondParallel])
            terms += ProjString.Term("lat_2", secondParallel);
        terms += ProjString.Term("x_0", mapping.Number("false_easting") * metresPerUnit);
        terms += ProjString.Term("y_0", mapping.Number("false_northing") * metresPerUnit);

        return catalog.Resolve(new CrsDescription(mapping.Name, terms, [mapping.Text("horizontal_datum_name")]));
    }

    private static string RotatedPoleTerms(Variable mapping)
    {
        // The rotated grid's central meridian lies opposite its north pole.
        double centralMeridian = Math.IEEERemainder(Required(mapping, "grid_north_pole_longitude") + 180, 360);
        return "+proj=ob_tran +o_proj=longlat"
            + ProjString.Term("o_lat_p", Required(mapping, "grid_north_pole_latitude"))
            + ProjString.Term("o_lon_p", mapping.Number("north_pole_grid_longitude") ?? 0)
            + ProjString.Term("lon_0", centralMeridian);
    }

    private static string GeostationaryTerms(Variable mapping)
    {
        bool sweepsAroundX =
            mapping.Text("sweep_angle_axis") is "x" or "X" || mapping.Text("fixed_angle_axis") is "y" or "Y";
        string sweep = sweepsAroundX ? "x" : "y";
        return $"+proj=geos +sweep={sweep}" + ProjString.Term("h", Required(mapping, "perspective_point_height"));
    }

    private static double Required(Variable mapping, string attribute) =>
        mapping.Number(attribute) ?? throw new CrsException($"The grid mapping \"{mapping.Name}\" has no {attribute}.");

    private static string ProjNameOf(string mappingName) =>
        mappingName switch
        {
            "latitude_longitude" => "longlat",
            "albers_conical_equal_area" => "aea",
            "azimuthal_equidistant" => "aeqd",
            "lambert_azimuthal_equal_area" => "laea",
            "lambert_conformal_conic" => "lcc",
            "lambert_cylindrical_equal_area" => "cea",
            "mercator" => "merc",
            "orthographic" => "ortho",
            "polar_stereographic" or "stereographic" => "stere",
            "sinusoidal" => "sinu",
            "transverse_mercator" => "tmerc",
            _ => throw new CrsException($"The grid mapping \"{mappingName}\" is not supported."),
        };
}
