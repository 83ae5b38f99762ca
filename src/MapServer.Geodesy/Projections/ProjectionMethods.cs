using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Projections;

/// <summary>The supported methods, under PROJ's names.</summary>
internal static class ProjectionMethods
{
    private static readonly Dictionary<string, Func<ProjectionSetup, Projection>> All = new()
    {
        ["aea"] = setup => new AlbersEqualArea(setup),
        ["aeqd"] = setup => new AzimuthalEquidistant(setup),
        ["aeqd guam"] = setup => new Guam(setup),
        ["cass"] = setup => new ProjNetProjection(setup, "Cassini_Soldner", new(9e5, 1e7), 8),
        ["cea"] = setup => new CylindricalEqualArea(setup),
        ["col_urban"] = setup => new ColombiaUrban(setup),
        ["eqc"] = setup => new EquidistantCylindrical(setup),
        ["eqearth"] = setup => new EqualEarth(setup),
        ["geos"] = setup => new Geostationary(setup, sweepX: false),
        ["geos x"] = setup => new Geostationary(setup, sweepX: true),
        ["krovak"] = setup => new Krovak(setup),
        ["labrd"] = setup => new Laborde(setup),
        ["laea"] = setup => new LambertAzimuthal(setup),
        ["laea R_A"] = _ =>
            throw new CrsException(
                "The projection method \"Lambert Azimuthal Equal Area (Spherical)\" is not supported on an ellipsoid, where programs differ by kilometres."
            ),
        ["lcc"] = setup => new LambertConformalConic(setup),
        ["merc"] = setup => new Mercator(setup),
        ["moll"] = setup => new Mollweide(setup),
        ["nzmg"] = setup => new NewZealandMapGrid(setup),
        ["omerc"] = setup => new HotineObliqueMercator(setup, variantA: false),
        ["omerc no_uoff"] = setup => new HotineObliqueMercator(setup, variantA: true),
        ["ortho"] = setup => new Orthographic(setup),
        ["poly"] = setup => new ProjNetProjection(setup, "Polyconic", new(3.5e6, 5e6), 60),
        ["robin"] = setup => new Robinson(setup),
        ["sinu"] = setup => new Sinusoidal(setup),
        ["stere"] = setup => new Stereographic(setup),
        ["sterea"] = setup => new ObliqueStereographic(setup),
        ["tmerc"] = setup => new TransverseMercator(setup),
    };

    public static bool Has(string method) => method == CrsDefinition.Geographic || All.ContainsKey(method);

    /// <summary>Null for a geographic system.</summary>
    public static Projection? Create(CrsDefinition definition)
    {
        if (definition.Method == CrsDefinition.Geographic)
            return null;
        var setup = definition.Setup;
        var projection = All[definition.Method](setup);
        var probe = new Xy(setup.Longitude + 0.01, 0.99 * setup.Latitude);
        bool sound =
            new[] { setup.Latitude, setup.Parallel1 ?? 0, setup.Parallel2 ?? 0 }.All(latitude =>
                Math.Abs(latitude) <= Angles.HalfPi + Angles.Slack
            )
            && (projection.Unproject(projection.Project(probe)) - probe).Length < 1e-5;
        return sound
            ? projection
            : throw new CrsException($"The parameters of the projection \"{definition.Method}\" make no map.");
    }
}
