using System.Globalization;

namespace MapServer.Geodesy;

/// <summary>A shift to WGS 84 in the position vector convention, as in TOWGS84: metres, arc-seconds and parts per million.</summary>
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
    internal static Helmert Zero { get; } = new(0, 0, 0);

    /// <summary>Reads three or seven numbers with commas between them.</summary>
    public static Helmert Parse(string text) =>
        text.Split(',')
            .Select(part =>
                double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                    ? number + 0
                    : double.NaN
            )
            .ToArray() switch
        {
            [var x, var y, var z] all when all.All(double.IsFinite) => new(x, y, z),
            [var x, var y, var z, var rx, var ry, var rz, var scale] all when all.All(double.IsFinite) => new(
                x,
                y,
                z,
                rx,
                ry,
                rz,
                scale
            ),
            _ => throw new FormatException(
                $"\"{text}\" is not a shift: three or seven numbers with commas between them."
            ),
        };

    public override string ToString() =>
        FormattableString.Invariant($"{X},{Y},{Z},{RotationX},{RotationY},{RotationZ},{ScalePpm}");

    /// <param name="direction">1 toward WGS 84 and -1 away from it, which is the inverse to a few centimetres.</param>
    internal (double X, double Y, double Z) Apply((double X, double Y, double Z) p, int direction)
    {
        double turn = direction * Angles.Degree / 3600,
            scale = 1 + direction * ScalePpm / 1e6;
        return (
            direction * X + scale * (p.X + turn * (RotationY * p.Z - RotationZ * p.Y)),
            direction * Y + scale * (p.Y + turn * (RotationZ * p.X - RotationX * p.Z)),
            direction * Z + scale * (p.Z + turn * (RotationX * p.Y - RotationY * p.X))
        );
    }
}

/// <summary>What longitudes and latitudes refer to. Without a shift, they are taken as those of WGS 84.</summary>
/// <param name="Id">Systems with the same id need no shift between them, even if each has its own way to WGS 84.</param>
internal sealed record Datum(string? Id, Ellipsoid Ellipsoid, Helmert? Shift)
{
    private readonly bool _moves = Shift != null && (Shift != Helmert.Zero || !Ellipsoid.Resembles(Ellipsoid.Wgs84));

    public bool NeedsShiftTo(Datum other) =>
        (_moves || other._moves) && (Id is null || Id != other.Id) && this != other;

    public Xy ToWgs84(Xy lonLat) =>
        _moves ? Ellipsoid.Wgs84.FromGeocentric(Shift!.Apply(Ellipsoid.ToGeocentric(lonLat), 1)) : lonLat;

    public Xy FromWgs84(Xy lonLat) =>
        _moves ? Ellipsoid.FromGeocentric(Shift!.Apply(Ellipsoid.Wgs84.ToGeocentric(lonLat), -1)) : lonLat;
}
