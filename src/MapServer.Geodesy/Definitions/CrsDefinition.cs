using System.Globalization;
using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy.Definitions;

/// <summary>All that decides a system's coordinates, whichever notation it came in.</summary>
/// <param name="Method">PROJ's name for the projection method, with the flag of a variant after a space.</param>
/// <param name="PrimeMeridian">The longitude of the prime meridian, in radians from Greenwich.</param>
/// <param name="Unit">The size of a unit in metres, or in radians for a geographic system.</param>
/// <param name="Axes">The compass directions of x and y, such as "en" or "ws".</param>
internal sealed record CrsDefinition(
    string Method,
    ProjectionSetup Setup,
    Datum Datum,
    double PrimeMeridian,
    double Unit,
    string Axes
)
{
    /// <summary>The usual <see cref="Axes"/>: x grows to the east and y to the north.</summary>
    public const string EastNorth = "en";

    /// <summary>Maps the system's x and y to east and north in metres or radians.</summary>
    public Affine FromUnits => new(Origin: default, StepX: Direction(Axes[0]) * Unit, StepY: Direction(Axes[1]) * Unit);

    /// <summary>Every value of the definition as text, which is the same in every process.</summary>
    public string Key =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{Method}|{Setup.Ellipsoid.SemiMajorAxis}|{Setup.Ellipsoid.Flattening}|{Setup.Latitude}|{Setup.Longitude}|"
                + $"{Setup.Parallel1}|{Setup.Parallel2}|{Setup.Scale}|{Setup.FalseOrigin}|"
                + $"{Setup.Azimuth}|{Setup.Skew}|{Setup.Height}|"
                + $"{Datum.Id}|{Datum.Ellipsoid.SemiMajorAxis}|{Datum.Ellipsoid.Flattening}|{Datum.Shift}|"
                + $"{PrimeMeridian}|{Unit}|{Axes}"
        );

    /// <summary>A copy whose datum has another id, and another shift if one is given.</summary>
    public CrsDefinition OnDatum(string? id, Helmert? shift = null)
    {
        var datum = new Datum(id, Datum.Ellipsoid, shift ?? Datum.Shift);
        return this with { Datum = datum };
    }

    private static Xy Direction(char axis) =>
        axis switch
        {
            'e' => new Xy(1, 0),
            'w' => new Xy(-1, 0),
            'n' => new Xy(0, 1),
            _ => new Xy(0, -1),
        };
}
