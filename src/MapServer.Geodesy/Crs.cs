using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Definitions;
using MapServer.Geodesy.Primitives;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy;

/// <summary>
/// A two-dimensional coordinate reference system. Immutable and thread-safe. Two systems are equal when they give the
/// same coordinates to the same place, whatever their names and declared axis orders.
/// </summary>
public sealed class Crs : IEquatable<Crs>
{
    /// <summary>Two definitions of one system may lie this far apart, because writers round the parameters.</summary>
    internal const double RoundingMetres = 2;

    private readonly Projection? _projection;

    // These convert between the system's own unit and axis directions, and east and north in metres or radians.
    // They only scale, mirror or swap the axes, so they have no origin to add.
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
        Id = id;
        Name = name;
        Definition = definition;
        NorthingFirst = northingFirst;
        AreaOfUse = areaOfUse ?? GeoExtent.World;

        _projection = ProjectionMethods.Create(definition.Method, definition.Setup);
        _fromUnits = definition.FromUnits;
        _toUnits = _fromUnits.Invert();
        Key = definition.Key;
        WorldWidth = WorldWidthOf(definition, _projection);
    }

    /// <summary>Longitude and latitude in degrees on WGS 84.</summary>
    public static Crs Wgs84 { get; } =
        new(
            "CRS:84",
            "WGS 84 (longitude, latitude)",
            ProjString.Parse("+proj=longlat +ellps=WGS84 +towgs84=0,0,0").OnDatum(EpsgTable.Wgs84Datum)
        );

    public static Crs WebMercator => CrsCatalog.Default.Find("EPSG:3857");

    /// <summary>The usual spelling of the code, such as <c>EPSG:3857</c>; "custom" if the system has none.</summary>
    public string Id { get; }

    public string Name { get; }

    /// <summary>Whether the system's axis order, which WMS 1.3.0 follows, starts with northing or latitude.</summary>
    public bool NorthingFirst { get; }

    public GeoExtent AreaOfUse { get; }

    public bool IsGeographic => _projection is null;

    /// <summary>The length of a unit. Angles are measured along the equator, as in OGC scale denominators.</summary>
    public double MetresPerUnit => Definition.Unit * (IsGeographic ? Ellipsoid.Wgs84.SemiMajorAxis : 1);

    /// <summary>The distance in x after which the world repeats, or null where it does not.</summary>
    public double? WorldWidth { get; }

    /// <summary>What users should know before they trust positions in this system, if anything.</summary>
    public string? Warning => Doubt is null ? ShiftWarning : $"{Doubt} {ShiftWarning}".TrimEnd();

    /// <summary>
    /// How the definition that this system was read from contradicts itself, and which side was taken.
    /// </summary>
    internal string? Doubt { get; private init; }

    internal CrsDefinition Definition { get; }

    /// <summary>Whether the coordinates are degrees on a turned globe, so that x does not follow longitude.</summary>
    internal bool HasRotatedPole => _projection is RotatedPole;

    /// <summary>The edge of the map.</summary>
    internal WorldOutline Outline => field ??= new WorldOutline(this);

    internal Datum Datum => Definition.Datum;

    /// <summary>Text that is the same for equal systems, in every process.</summary>
    internal string Key { get; }

    private string? ShiftWarning =>
        Datum.Shift is null
            ? $"No shift to WGS 84 is known for the datum of \"{Name}\", "
                + "so positions may be off by hundreds of metres. A `shift` under `projections` gives one."
            : null;

    public bool Equals(Crs? other) => other is not null && Key == other.Key;

    public override bool Equals(object? obj) => Equals(obj as Crs);

    public override int GetHashCode() => Key.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Id;

    /// <summary>An equal system that warns of a contradiction in its definition.</summary>
    /// <param name="contradiction">Sentences that say what disagrees, and which side was taken.</param>
    internal Crs WithDoubt(string contradiction) =>
        new(Id, Name, Definition, NorthingFirst, AreaOfUse)
        {
            Doubt = $"{contradiction} If that is wrong, give the source a `crs` setting.",
        };

    /// <summary>Whether another system gives the same coordinates in this one's area of use, datums aside.</summary>
    internal bool AgreesWith(Crs other, double toleranceMetres)
    {
        Xy[] sharesOfArea = [new(0.4, 0.4), new(0.6, 0.45), new(0.5, 0.6)];
        return sharesOfArea.All(share =>
        {
            var lonLat = AreaOfUse.Unwrapped.At(share.X, share.Y) * Angles.Degree;
            var difference = FromRadians(lonLat) - other.FromRadians(lonLat);
            return difference.Length * MetresPerUnit < toleranceMetres;
        });
    }

    /// <summary>Converts a position to longitude from Greenwich and latitude, on the system's own datum.</summary>
    internal Xy ToRadians(Xy point)
    {
        var eastNorth = UnitsToEastNorth(point);
        if (_projection != null)
            return _projection.Unproject(eastNorth);

        if (!Angles.IsLatitude(eastNorth.Y))
            return Xy.NaN;
        return new Xy(eastNorth.X + Definition.PrimeMeridian, Math.Clamp(eastNorth.Y, -Angles.HalfPi, Angles.HalfPi));
    }

    /// <summary>The inverse of <see cref="ToRadians"/>.</summary>
    internal Xy FromRadians(Xy lonLat)
    {
        var eastNorth = _projection is null
            ? new Xy(Angles.Wrap(lonLat.X - Definition.PrimeMeridian), lonLat.Y)
            : _projection.Project(lonLat);
        return EastNorthToUnits(eastNorth);
    }

    private Xy UnitsToEastNorth(Xy point) => _fromUnits.ApplyToOffset(point);

    private Xy EastNorthToUnits(Xy eastNorth) => _toUnits.ApplyToOffset(eastNorth);

    private static double? WorldWidthOf(CrsDefinition definition, Projection? projection)
    {
        // Rounding makes a full turn exactly 360 degrees or 400 grads.
        if (projection is null)
            return Math.Round(Math.Tau / definition.Unit, digits: 9);

        if (projection is RotatedPole)
            return Math.Round(projection.WorldWidth!.Value / definition.Unit, digits: 9);

        // With other axes, x need not grow eastward, so the map is not taken to repeat.
        return definition.Axes == CrsDefinition.EastNorth ? projection.WorldWidth / definition.Unit : null;
    }
}
