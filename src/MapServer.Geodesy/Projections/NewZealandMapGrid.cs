using System.Numerics;
using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>The New Zealand Map Grid, by the series of Land Information New Zealand's definition.</summary>
internal sealed class NewZealandMapGrid(ProjectionSetup setup) : LocalGrid(setup, reachMetres: 1.2e6)
{
    /// <summary>The first series takes its latitude in units of 100,000 arc-seconds.</summary>
    private const double SeriesUnitsPerDegree = 3600e-5;

    /// <summary>The series from latitude offset to isometric offset. It starts at the first power.</summary>
    private static readonly double[] IsometricCoefficients =
    [
        0.6399175073,
        -0.1358797613,
        0.063294409,
        -0.02526853,
        0.0117879,
        -0.0055161,
        0.0026906,
        -0.001333,
        0.00067,
        -0.00034,
    ];

    /// <summary>The series from isometric latitude and longitude to the plane. It starts at the first power.</summary>
    private static readonly Complex[] ConformalCoefficients =
    [
        new(0.7557853228, 0),
        new(0.249204646, 0.003371507),
        new(-0.001541739, 0.04105856),
        new(-0.10162907, 0.01727609),
        new(-0.26623489, -0.36249218),
        new(-0.6870983, -1.1651967),
    ];

    protected override Xy Formula(double longitude, double latitude)
    {
        double latitudeOffset = (latitude - Setup.Latitude) / Angles.Degree * SeriesUnitsPerDegree;
        double isometric = 0;
        for (int i = IsometricCoefficients.Length - 1; i >= 0; i--)
            isometric = (isometric + IsometricCoefficients[i]) * latitudeOffset;

        // In these complex numbers, the real part points north and the imaginary part east.
        var position = new Complex(isometric, longitude);
        var plane = Complex.Zero;
        for (int i = ConformalCoefficients.Length - 1; i >= 0; i--)
            plane = (plane + ConformalCoefficients[i]) * position;
        return new Xy(plane.Imaginary, plane.Real) * Ellipsoid.SemiMajorAxis;
    }
}
