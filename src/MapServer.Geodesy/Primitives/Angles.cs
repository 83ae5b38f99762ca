namespace MapServer.Geodesy;

internal static class Angles
{
    public const double Degree = Math.PI / 180;
    public const double HalfPi = Math.PI / 2;

    /// <summary>Rounding error that is forgiven at the antimeridian and at the poles: about 6 mm.</summary>
    public const double Slack = 1e-9;

    /// <summary>Brings a longitude into ±π. Each end keeps its side.</summary>
    public static double Wrap(double radians) =>
        Math.Abs(radians) <= Math.PI + Slack ? radians : radians - Math.Tau * Math.Round(radians / Math.Tau);
}
