namespace MapServer.Geodesy.Datums;

/// <summary>What longitudes and latitudes refer to. Without a shift, they are taken as those of WGS 84.</summary>
/// <param name="Id">
/// Systems with the same id need no shift between them, even if each has its own way to WGS 84.
/// </param>
internal sealed record Datum(string? Id, Ellipsoid Ellipsoid, Helmert? Shift)
{
    private readonly bool _differsFromWgs84 =
        Shift != null && (Shift != Helmert.Zero || !Ellipsoid.Resembles(Ellipsoid.Wgs84));

    public bool NeedsShiftTo(Datum other)
    {
        if (!_differsFromWgs84 && !other._differsFromWgs84)
            return false;

        bool hasSameId = Id != null && Id == other.Id;
        return !hasSameId && this != other;
    }

    /// <summary>Shifts a longitude and latitude in radians from this datum to WGS 84.</summary>
    public Xy ToWgs84(Xy lonLat)
    {
        if (!_differsFromWgs84)
            return lonLat;

        var geocentric = Ellipsoid.ToGeocentric(lonLat);
        return Ellipsoid.Wgs84.FromGeocentric(Shift!.ToWgs84(geocentric));
    }

    /// <summary>Shifts a longitude and latitude in radians from WGS 84 to this datum.</summary>
    public Xy FromWgs84(Xy lonLat)
    {
        if (!_differsFromWgs84)
            return lonLat;

        var geocentric = Ellipsoid.Wgs84.ToGeocentric(lonLat);
        return Ellipsoid.FromGeocentric(Shift!.FromWgs84(geocentric));
    }
}
