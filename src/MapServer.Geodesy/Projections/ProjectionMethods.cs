using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>The supported methods, under PROJ's names. The flag of a variant follows after a space.</summary>
internal static class ProjectionMethods
{
    /// <summary>The method of a geographic system, which has no projection.</summary>
    public const string Geographic = "longlat";

    /// <summary>The method of a system whose coordinates are degrees on a globe that has been turned.</summary>
    public const string Rotated = "ob_tran";

    private const double RoundTripToleranceRadians = 1e-5;

    private static readonly Dictionary<string, Func<ProjectionSetup, Projection>> Factories = new()
    {
        ["aea"] = setup => new AlbersEqualArea(setup),
        ["aeqd"] = setup => new AzimuthalEquidistant(setup),
        ["aeqd guam"] = setup => new Guam(setup),
        ["cass"] = ProjNetProjection.Cassini,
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
                "The projection method \"Lambert Azimuthal Equal Area (Spherical)\" is not supported on an ellipsoid, "
                    + "where programs differ by kilometres."
            ),
        ["lcc"] = setup => new LambertConformalConic(setup),
        ["merc"] = setup => new Mercator(setup),
        ["moll"] = setup => new Mollweide(setup),
        ["nzmg"] = setup => new NewZealandMapGrid(setup),
        [Rotated] = setup => new RotatedPole(setup),
        ["omerc"] = setup => new HotineObliqueMercator(setup, variantA: false),
        ["omerc no_uoff"] = setup => new HotineObliqueMercator(setup, variantA: true),
        ["ortho"] = setup => new Orthographic(setup),
        ["poly"] = ProjNetProjection.Polyconic,
        ["robin"] = setup => new Robinson(setup),
        ["sinu"] = setup => new Sinusoidal(setup),
        ["stere"] = setup => new Stereographic(setup),
        ["sterea"] = setup => new ObliqueStereographic(setup),
        ["tmerc"] = setup => new TransverseMercator(setup),
    };

    public static bool Has(string method) => method == Geographic || Factories.ContainsKey(method);

    /// <summary>Creates a method's projection; null for a geographic system.</summary>
    /// <exception cref="CrsException">The parameters make no map.</exception>
    public static Projection? Create(string method, ProjectionSetup setup)
    {
        if (method == Geographic)
            return null;

        var projection = Factories[method](setup);
        if (!HasValidLatitudes(setup) || !RoundTripsNearOrigin(projection, setup))
            throw new CrsException($"The parameters of the projection \"{method}\" make no map.");
        return projection;
    }

    private static bool HasValidLatitudes(ProjectionSetup setup) =>
        Angles.IsLatitude(setup.Latitude)
        && Angles.IsLatitude(setup.Parallel1 ?? 0)
        && Angles.IsLatitude(setup.Parallel2 ?? 0);

    private static bool RoundTripsNearOrigin(Projection projection, ProjectionSetup setup)
    {
        // The probe is a little off the origin, since that may be a pole, which has no one longitude.
        const double EastwardRadians = 0.01;
        const double ShareOfLatitude = 0.99;
        var probe = new Xy(setup.Longitude + EastwardRadians, ShareOfLatitude * setup.Latitude);
        var returned = projection.Unproject(projection.Project(probe));
        return (returned - probe).Length < RoundTripToleranceRadians;
    }
}
