using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Definitions;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy;

/// <summary>
/// A two-dimensional coordinate reference system. Immutable and thread-safe. Two systems are equal when they give the
/// same coordinates to the same place, whatever their names and declared axis orders.
/// </summary>
public sealed class Crs : IEquatable<Crs>
{
    private readonly Projection? _projection;
    private readonly Affine _toUnits;
    private readonly Affine _fromUnits;

    /// <exception cref="CrsException">The method is not supported, or its parameters make no map.</exception>
    internal Crs(
        string id,
        string name,
        CrsDefinition definition,
        bool northingFirst = false,
        GeoExtent? areaOfUse = null
    )
    {
        (Id, Name, Definition, NorthingFirst, AreaOfUse) = (
            id,
            name,
            definition,
            northingFirst,
            areaOfUse ?? GeoExtent.World
        );
        (_projection, _fromUnits, Key) = (ProjectionMethods.Create(definition), definition.FromUnits, definition.Key);
        _toUnits = _fromUnits.Invert();
        WorldWidth =
            IsGeographic ? Math.Round(Math.Tau / definition.Unit, 9)
            : definition.Axes == "en" ? _projection!.WorldWidth / definition.Unit
            : null;
    }

    /// <summary>Longitude and latitude in degrees on WGS 84.</summary>
    public static Crs Wgs84 { get; } =
        new(
            "CRS:84",
            "WGS 84 (longitude, latitude)",
            ProjString.Parse("+proj=longlat +ellps=WGS84 +towgs84=0,0,0").OnDatum(EpsgTable.Wgs84Datum)
        );

    public static Crs WebMercator => CrsCatalog.Default.Find("EPSG:3857");

    /// <summary>The usual spelling of the code, such as <c>EPSG:3857</c>; "custom" for a definition that has none.</summary>
    public string Id { get; }

    public string Name { get; }

    /// <summary>Whether the system's own axis order, which WMS 1.3.0 follows, starts with northing or latitude.</summary>
    public bool NorthingFirst { get; }

    public GeoExtent AreaOfUse { get; }

    public bool IsGeographic => _projection is null;

    /// <summary>For angles, the length along the equator, as OGC scale denominators have it.</summary>
    public double MetresPerUnit => Definition.Unit * (IsGeographic ? Ellipsoid.Wgs84.A : 1);

    /// <summary>The distance in x after which the world repeats, or null where it does not.</summary>
    public double? WorldWidth { get; }

    /// <summary>What users should know before they trust positions in this system, if anything.</summary>
    public string? Warning =>
        Datum.Shift is null
            ? $"No shift to WGS 84 is known for the datum of \"{Name}\", so positions may be off by hundreds of metres. A `shift` under `projections` gives one."
            : null;

    internal CrsDefinition Definition { get; }

    /// <summary>The edge of the map.</summary>
    internal WorldOutline Outline => field ??= new(this);

    internal Datum Datum => Definition.Datum;

    /// <summary>Text that is the same for equal systems, in every process.</summary>
    internal string Key { get; }

    public bool Equals(Crs? other) => other is not null && Key == other.Key;

    public override bool Equals(object? obj) => Equals(obj as Crs);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Id;

    /// <summary>Gives longitude from Greenwich, and latitude, on the system's own datum.</summary>
    internal Xy ToRadians(Xy point)
    {
        point = _fromUnits.ApplyToOffset(point);
        return _projection?.Unproject(point)
            ?? (
                Math.Abs(point.Y) <= Angles.HalfPi + Angles.Slack
                    ? new(point.X + Definition.PrimeMeridian, Math.Clamp(point.Y, -Angles.HalfPi, Angles.HalfPi))
                    : Xy.NaN
            );
    }

    internal Xy FromRadians(Xy lonLat) =>
        _toUnits.ApplyToOffset(
            _projection?.Project(lonLat) ?? new Xy(Angles.Wrap(lonLat.X - Definition.PrimeMeridian), lonLat.Y)
        );
}
