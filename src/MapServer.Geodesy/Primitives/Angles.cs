namespace MapServer.Geodesy.Primitives;

/// <summary>Constants and arithmetic for angles in radians.</summary>
internal static class Angles
{
    /// <summary>One degree, in radians.</summary>
    public const double Degree = Math.PI / 180;
    public const double HalfPi = Math.PI / 2;

    /// <summary>Rounding error that is forgiven at the antimeridian and at the poles: about 6 mm.</summary>
    public const double RoundingError = 1e-9;

    /// <summary>Whether an angle lies between the poles, but for rounding error. NaN does not.</summary>
    public static bool IsLatitude(double radians) => Math.Abs(radians) <= HalfPi + RoundingError;

    /// <summary>
    /// The size in degrees of a unit that a file gives in radians, with 6 to 17 digits. Rounding makes a degree exactly
    /// 1, but is not applied to a unit that it would alter, such as the arc-second.
    /// </summary>
    public static double DegreesInStatedUnit(double radians)
    {
        const double Tolerance = 1e-6;
        double degrees = radians / Degree;
        double rounded = Math.Round(degrees, digits: 6);
        return Math.Abs(rounded / degrees - 1) < Tolerance ? rounded : degrees;
    }

    /// <summary>Brings a longitude into ±π. Both -π and π are left as they are.</summary>
    public static double Wrap(double radians) =>
        Math.Abs(radians) <= Math.PI + RoundingError ? radians : radians - Math.Tau * Math.Round(radians / Math.Tau);
}
