namespace MapServer.Geodesy.Definitions;

/// <summary>The PROJ terms for the names that EPSG, GDAL and Esri give to methods and parameters.</summary>
internal static class WktNames
{
    /// <summary>The value of <c>+proj</c> for a method, followed by any terms that select its variant.</summary>
    public static string Method(string name) =>
        WktNode.Simplify(name) switch
        {
            "transversemercator" or "gausskruger" or "transversemercatorcomplex" => "tmerc",
            "transversemercatorsouthorientated" => "tmerc +axis=wsu",
            "lambertconformalconic"
            or "lambertconformalconic1sp"
            or "lambertconformalconic2sp"
            or "lambertconicconformal1sp"
            or "lambertconicconformal2sp"
            or "lambertconicconformal2spmichigan" => "lcc",
            "albers" or "albersconicequalarea" or "albersequalarea" => "aea",
            "mercator" or "mercator1sp" or "mercator2sp" or "mercatorvarianta" or "mercatorvariantb" => "merc",
            "mercatorauxiliarysphere" or "mercator1spspherical" or "popularvisualisationpseudomercator" => "webmerc",
            "polarstereographic"
            or "polarstereographicvarianta"
            or "polarstereographicvariantb"
            or "stereographic"
            or "stereographicnorthpole"
            or "stereographicsouthpole" => "stere",
            "obliquestereographic" or "doublestereographic" => "sterea",
            "hotineobliquemercator"
            or "hotineobliquemercatorvarianta"
            or "hotineobliquemercatorazimuthnaturalorigin"
            or "rectifiedskeworthomorphicnaturalorigin" => "omerc +no_uoff",
            "hotineobliquemercatorazimuthcenter"
            or "hotineobliquemercatorvariantb"
            or "rectifiedskeworthomorphiccenter"
            or "obliquemercator" => "omerc",
            "swissobliquecylindrical" => "somerc",
            "labordeobliquemercator" => "labrd",
            "krovak" or "krovaknorthorientated" => "krovak",
            "cassini" or "cassinisoldner" => "cass",
            "polyconic" or "americanpolyconic" => "poly",
            "lambertazimuthalequalarea" => "laea",
            "lambertazimuthalequalareaspherical" => "laea +R_A",
            "azimuthalequidistant" or "modifiedazimuthalequidistant" => "aeqd",
            "guamprojection" => "aeqd +guam",
            "equirectangular" or "equidistantcylindrical" or "equidistantcylindricalspherical" or "platecarree" =>
                "eqc",
            "cylindricalequalarea" or "lambertcylindricalequalarea" or "behrmann" => "cea",
            "lambertcylindricalequalareaspherical" => "cea +R_A",
            "equalearth" => "eqearth",
            "sinusoidal" => "sinu",
            "mollweide" => "moll",
            "robinson" => "robin",
            "orthographic" => "ortho",
            "geostationarysatellite" or "geostationarysatellitesweepy" => "geos",
            "geostationarysatellitesweepx" => "geos +sweep=x",
            "colombiaurban" or "igacplanocartesiano" => "col_urban",
            "newzealandmapgrid" => "nzmg",
            _ => throw new CrsException($"The projection method \"{name}\" is not supported."),
        };

    /// <summary>The key of the PROJ term for a parameter.</summary>
    public static string Parameter(string name) =>
        WktNode.Simplify(name) switch
        {
            "latitudeoforigin"
            or "latitudeofcenter"
            or "latitudeofnaturalorigin"
            or "latitudeoffalseorigin"
            or "latitudeofprojectioncentre" => "lat_0",
            "centralmeridian"
            or "longitudeofcenter"
            or "longitudeoforigin"
            or "longitudeofnaturalorigin"
            or "longitudeoffalseorigin"
            or "longitudeofprojectioncentre" => "lon_0",
            "standardparallel1"
            or "pseudostandardparallel1"
            or "latitudeof1ststandardparallel"
            or "latitudeofstandardparallel"
            or "latitudeofpseudostandardparallel" => "lat_1",
            "standardparallel2" or "latitudeof2ndstandardparallel" => "lat_2",
            "scalefactor"
            or "scalefactoratnaturalorigin"
            or "scalefactoroninitialline"
            or "scalefactoratprojectioncentre"
            or "scalefactoronpseudostandardparallel"
            or "ellipsoidscalingfactor" => "k_0",
            "falseeasting" or "eastingatfalseorigin" or "eastingatprojectioncentre" => "x_0",
            "falsenorthing" or "northingatfalseorigin" or "northingatprojectioncentre" => "y_0",
            "azimuth" or "azimuthofinitialline" or "azimuthatprojectioncentre" or "colatitudeofconeaxis" => "alpha",
            "rectifiedgridangle" or "anglefromrectifiedtoskewgrid" or "xyplanerotation" => "gamma",
            "satelliteheight" or "height" or "projectionplaneoriginheight" => "h",

            // These are switches of Esri and GeoTools, not PROJ's terms. WktProjection replaces them.
            "xscale" => "x_scale",
            "yscale" => "y_scale",
            "semimajor" => "semi_major",
            "semiminor" => "semi_minor",
            "option" => "option",
            "auxiliaryspheretype" => "sphere_type",
            _ => throw new CrsException($"The projection parameter \"{name}\" is not supported."),
        };
}
