using System.Globalization;
using MapServer.Geodesy.Primitives;
using Geocentric = (double X, double Y, double Z);

namespace MapServer.Geodesy;

/// <summary>
/// A shift to WGS 84 in the position vector convention, as in TOWGS84: metres, arc-seconds and parts per million.
/// </summary>
public sealed record Helmert(
    double X,
    double Y,
    double Z,
    double RotationX = 0,
    double RotationY = 0,
    double RotationZ = 0,
    double ScalePpm = 0
)
{
    private const double ArcSecondsPerDegree = 3600;

    internal static Helmert Zero { get; } = new(0, 0, 0);

    /// <summary>Reads three or seven numbers with commas between them.</summary>
    public static Helmert Parse(string text)
    {
        double[] numbers = Array.ConvertAll(text.Split(','), ParseOrNaN);
        if (numbers.Length is not (3 or 7) || !numbers.All(double.IsFinite))
            throw new FormatException($"\"{text}\" is not a shift: three or seven numbers with commas between them.");

        var translation = new Helmert(numbers[0], numbers[1], numbers[2]);
        if (numbers.Length == 3)
            return translation;
        return translation with
        {
            RotationX = numbers[3],
            RotationY = numbers[4],
            RotationZ = numbers[5],
            ScalePpm = numbers[6],
        };
    }

    public override string ToString() =>
        FormattableString.Invariant($"{X},{Y},{Z},{RotationX},{RotationY},{RotationZ},{ScalePpm}");

    internal Geocentric ToWgs84(Geocentric point) => Apply(point, sign: 1);

    /// <summary>Applies the negated parameters, which inverts the shift to within a few centimetres.</summary>
    internal Geocentric FromWgs84(Geocentric point) => Apply(point, sign: -1);

    /// <param name="sign">1 shifts to WGS 84, and -1 shifts back.</param>
    private Geocentric Apply(Geocentric point, int sign)
    {
        double toRadians = sign * Angles.Degree / ArcSecondsPerDegree;
        double scale = 1 + sign * ScalePpm / 1e6;

        // The angles are tiny, so the rotation is the cross product of the angles and the point.
        return (
            sign * X + scale * (point.X + toRadians * (RotationY * point.Z - RotationZ * point.Y)),
            sign * Y + scale * (point.Y + toRadians * (RotationZ * point.X - RotationX * point.Z)),
            sign * Z + scale * (point.Z + toRadians * (RotationX * point.Y - RotationY * point.X))
        );
    }

    private static double ParseOrNaN(string text)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return double.NaN;

        // Adding zero turns -0 into 0, so that equal shifts are written alike.
        return number + 0;
    }
}
