using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy;

/// <summary>
/// A two-dimensional coordinate reference system. Immutable and thread-safe. Two systems are equal when they give the
/// same coordinates to the same place, whatever their names and declared axis orders.
/// </summary>
public sealed class Crs : IEquatable<Crs>
{
    private readonly Projection? _projection;

    internal Crs(string id, string name, string key, Projection? projection, bool northingFirst, GeoExtent areaOfUse)
    {
        (Id, Name, Key, _projection, NorthingFirst, AreaOfUse) = (id, name, key, projection, northingFirst, areaOfUse);
    }

    /// <summary>Longitude and latitude in degrees on WGS 84.</summary>
    public static Crs Wgs84 { get; } = new("CRS:84", "WGS 84 (longitude, latitude)", "lonlat", null, false, GeoExtent.World);

    public static Crs WebMercator => CrsCatalog.Default.Find("EPSG:3857");

    /// <summary>The usual spelling of the code, such as <c>EPSG:3857</c>.</summary>
    public string Id { get; }

    public string Name { get; }

    /// <summary>Whether the system's own axis order, which WMS 1.3.0 follows, starts with northing or latitude.</summary>
    public bool NorthingFirst { get; }

    public GeoExtent AreaOfUse { get; }

    public bool IsGeographic => _projection is null;

    /// <summary>For angles, the length along the equator, as OGC scale denominators have it.</summary>
    public double MetresPerUnit => IsGeographic ? 6378137 * Math.PI / 180 : 1;

    /// <summary>The distance in x after which the world repeats, or null where it does not.</summary>
    public double? WorldWidth => IsGeographic ? 360 : _projection!.WorldWidth;

    /// <summary>Text that is the same for equal systems, in every process.</summary>
    internal string Key { get; }

    public bool Equals(Crs? other) => other is not null && Key == other.Key;

    public override bool Equals(object? obj) => Equals(obj as Crs);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Id;

    internal Xy ToRadians(Xy point) => _projection?.Unproject(point) ?? (Math.Abs(point.Y) <= 90 ? point * (Math.PI / 180) : Xy.NaN);

    internal Xy FromRadians(Xy lonLat) => _projection?.Project(lonLat) ?? new Xy(Angles.Wrap(lonLat.X), lonLat.Y) * (180 / Math.PI);
}
