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

    /// <summary>Brings a longitude into ±π. Both -π and π are left as they are.</summary>
    public static double Wrap(double radians) =>
        Math.Abs(radians) <= Math.PI + RoundingError ? radians : radians - Math.Tau * Math.Round(radians / Math.Tau);
}
