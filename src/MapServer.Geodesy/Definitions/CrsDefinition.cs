using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy.Definitions;

/// <summary>All that decides a system's coordinates, whichever notation it came in.</summary>
/// <param name="Method">PROJ's name for it, with the flag of a variant after a space.</param>
/// <param name="PrimeMeridian">Radians from Greenwich.</param>
/// <param name="Unit">In metres, or in radians for a geographic system.</param>
/// <param name="Axes">The directions of x and y, such as "en" or "ws".</param>
internal sealed record CrsDefinition(
    string Method,
    ProjectionSetup Setup,
    Datum Datum,
    double PrimeMeridian,
    double Unit,
    string Axes
)
{
    public const string Geographic = "longlat";

    /// <summary>From the system's x and y to east and north in metres or radians.</summary>
    public Affine FromUnits => new(default, Direction(Axes[0]) * Unit, Direction(Axes[1]) * Unit);

    public string Key =>
        string.Create(
            System.Globalization.CultureInfo.InvariantCulture,
            $"{Method}|{Setup.Ellipsoid.A}|{Setup.Ellipsoid.Flattening}|{Setup.Latitude}|{Setup.Longitude}|{Setup.Parallel1}|{Setup.Parallel2}|{Setup.Scale}|{Setup.FalseOrigin}|{Setup.Azimuth}|{Setup.Skew}|{Setup.Height}|{Datum.Id}|{Datum.Ellipsoid.A}|{Datum.Ellipsoid.Flattening}|{Datum.Shift}|{PrimeMeridian}|{Unit}|{Axes}"
        );

    public CrsDefinition OnDatum(string? id, Helmert? shift = null) =>
        this with
        {
            Datum = new(id, Datum.Ellipsoid, shift ?? Datum.Shift),
        };

    private static Xy Direction(char axis) =>
        axis switch
        {
            'e' => new(1, 0),
            'w' => new(-1, 0),
            'n' => new(0, 1),
            _ => new(0, -1),
        };
}

/// <summary>A system as a file describes it, before its datum is looked up.</summary>
/// <param name="Terms">A PROJ string.</param>
/// <param name="Datums">What may identify the datum, best first: a name, or D and an EPSG code.</param>
/// <param name="Code">The code that the description claims for itself.</param>
internal sealed record CrsDescription(string Name, string Terms, string?[] Datums, string? Code = null);
