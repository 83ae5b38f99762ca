namespace MapServer.Rendering.Decorations;

/// <summary>What the centre of a view comes to on the Earth. Each answer is null where the centre has no place there.</summary>
internal static class Ground
{
    /// <summary>Across the image, on the WGS 84 ellipsoid.</summary>
    public static double? MetresPerPixel(Viewport view) =>
        Offset(view, new(1, 0)).Length is > 0 and var metres ? metres : null;

    /// <summary>A unit vector in pixels. A pole has none.</summary>
    public static Xy? North(Viewport view) =>
        Math.Abs(Place(view, default).Y) < 90 - 1e-7
        && new Affine(default, Offset(view, new(1, 0)), Offset(view, new(0, 1))).Invert().ApplyToOffset(new(0, 1))
            is { IsFinite: true } north
            ? north * (1 / north.Length)
            : null;

    /// <summary>The longest 1, 2 or 5 times a power of ten, in the larger unit if that fits once.</summary>
    public static (double Metres, string Caption) RoundLength(double mostMetres, DistanceUnits units)
    {
        var (unit, name) = units switch
        {
            DistanceUnits.Nautical => (1852, "NM"),
            DistanceUnits.Imperial => mostMetres >= 1609.344 ? (1609.344, "mi") : (0.3048, "ft"),
            _ => mostMetres >= 1000 ? (1000, "km") : (1.0, "m"),
        };
        double power = Math.Pow(10, Math.Floor(Math.Log10(mostMetres / unit))),
            count =
                power
                * (mostMetres / unit / power) switch
                {
                    >= 5 => 5,
                    >= 2 => 2,
                    _ => 1,
                };
        return (count * unit, FormattableString.Invariant($"{count:0.##########} {name}"));
    }

    private static Xy Place(Viewport view, Xy fromCenter) =>
        Transform
            .Between(view.Crs, Crs.Wgs84)
            .Apply(view.PixelToMap.Apply(new Xy(view.Width / 2.0, view.Height / 2.0) + fromCenter));

    /// <summary>Metres east and north for a step in pixels. It goes through geocentric positions, which have no cut and no pole.</summary>
    private static Xy Offset(Viewport view, Xy step)
    {
        var (center, from, to) = (
            Place(view, default),
            Geocentric(Place(view, step * -0.5)),
            Geocentric(Place(view, step * 0.5))
        );
        var (east, (sin, cos)) = (
            new Xy(-double.SinPi(center.X / 180), double.CosPi(center.X / 180)),
            double.SinCosPi(center.Y / 180)
        );
        return new(
            (to.Plane - from.Plane).Dot(east),
            (to.Z - from.Z) * cos - (to.Plane - from.Plane).Cross(east) * sin
        );
    }

    private static (Xy Plane, double Z) Geocentric(Xy degrees)
    {
        var (sin, cos) = double.SinCosPi(degrees.Y / 180);
        double normal =
            Math.Abs(degrees.Y) <= 90 ? Ellipsoid.Wgs84.A / Math.Sqrt(1 - Ellipsoid.Wgs84.E2 * sin * sin) : double.NaN;
        return (
            new Xy(double.CosPi(degrees.X / 180), double.SinPi(degrees.X / 180)) * (normal * cos),
            normal * (1 - Ellipsoid.Wgs84.E2) * sin
        );
    }
}
