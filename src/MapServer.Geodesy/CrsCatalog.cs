using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Geodesy.Projections;

namespace MapServer.Geodesy;

/// <summary>Finds coordinate reference systems by code. Thread-safe.</summary>
public sealed class CrsCatalog
{
    private readonly ConcurrentDictionary<string, Crs> _found = new();

    public static CrsCatalog Default { get; } = new();

    /// <summary>Takes <c>EPSG:3857</c> in any letter case, a URN or an opengis.net URL.</summary>
    /// <exception cref="CrsException">The code is unknown.</exception>
    public Crs Find(string code) => _found.GetOrAdd(CrsCode.Normalize(code), Create);

    /// <summary>Takes a code, or WKT that ends with one.</summary>
    /// <exception cref="CrsException">The text names no known system.</exception>
    public Crs Parse(string text) => Find(
        !text.Contains('"', StringComparison.Ordinal) ? text
        : Regex.Match(text, """(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]\s*$""") is { Success: true } match ? match.Groups[1].Value
        : throw new CrsException("The CRS definition has no EPSG code."));

    /// <summary>Whether <see cref="Find"/> would succeed.</summary>
    public bool Has(string code)
    {
        try
        {
            Find(code);
            return true;
        }
        catch (CrsException)
        {
            return false;
        }
    }

    private static Crs Create(string id)
    {
        if (id == "CRS:84") return Crs.Wgs84;
        int code = id.StartsWith("EPSG:", StringComparison.Ordinal) && int.TryParse(id[5..], CultureInfo.InvariantCulture, out int number) ? number : 0;
        return code switch
        {
            4326 => new(id, "WGS 84", Crs.Wgs84.Key, null, true, GeoExtent.World),
            3857 => new(id, "WGS 84 / Pseudo-Mercator", id, new WebMercator(), false, new(-180, -85.0511287798066, 180, 85.0511287798066)),
            3035 => new(id, "ETRS89-extended / LAEA Europe", id, ProjNetProjection.Europe(), true, new(-35.58, 24.6, 44.83, 84.73)),
            > 32600 and <= 32660 => Utm(id, code - 32600, south: false),
            > 32700 and <= 32760 => Utm(id, code - 32700, south: true),
            _ => throw new CrsException($"\"{id}\" is not a known CRS. Known are CRS:84, EPSG:4326, 3857, 3035 and the WGS 84 UTM zones."),
        };
    }

    private static Crs Utm(string id, int zone, bool south) => new(
        id, $"WGS 84 / UTM zone {zone}{(south ? 'S' : 'N')}", id, new TransverseMercator(Ellipsoid.Wgs84, (zone * 6 - 183) * Angles.Degree, 0.9996, new(500000, south ? 1e7 : 0)), false,
        new(zone * 6 - 186, south ? -80 : 0, zone * 6 - 180, south ? 0 : 84));
}
