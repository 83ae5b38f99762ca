using System.Collections.Concurrent;
using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy;

/// <summary>Finds coordinate reference systems by code, and reads their definitions. Thread-safe.</summary>
public sealed class CrsCatalog
{
    private const int LongestDefinition = 1 << 16,
        MostParsed = 256;
    private readonly ConcurrentDictionary<string, Crs> _found = new(),
        _parsed = new();
    private readonly Dictionary<string, Crs> _own = [];

    /// <summary>By a system's EPSG code, or by a datum's id.</summary>
    private readonly Dictionary<string, Helmert> _shifts = [];

    private CrsCatalog() { }

    public static CrsCatalog Default { get; } = new();

    /// <summary>Takes <c>EPSG:3857</c> in any letter case, a URN, an opengis.net URL, an <c>ESRI:</c> code or an <c>AUTO2:</c> system.</summary>
    /// <exception cref="CrsException">The code is unknown, or its projection method is not supported.</exception>
    public Crs Find(string code)
    {
        string id = CrsCode.Normalize(code);
        if (_own.TryGetValue(id, out var crs) || _found.TryGetValue(id, out crs))
            return crs;

        // Clients can make up automatic systems without end, so those are not kept.
        string[] parts = id.Split(':', 2);
        if (parts is [("AUTO" or "AUTO2") and var authority, var rest])
            return WorldSystems.CreateAutomatic(authority, rest);
        return _found.GetOrAdd(
            id,
            parts switch
            {
                ["CRS", "84"] => Crs.Wgs84,
                ["CRS", "83" or "27"] => Find(id == "CRS:83" ? "EPSG:4269" : "EPSG:4267") is var twin
                    ? new(id, twin.Name, twin.Definition, false, twin.AreaOfUse)
                    : null,
                ["EPSG" or "ESRI", var number] when WorldSystems.FindEsri(number) is { } world => world,
                ["EPSG", var number] when EpsgTable.Find(number) is { } entry => Create(entry),
                _ => null,
            } ?? throw new CrsException($"\"{id}\" is not a known CRS.")
        );
    }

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

    /// <summary>Takes a code, WKT 1 as GDAL or Esri write it, WKT 2, or a PROJ string.</summary>
    /// <exception cref="CrsException">The text is malformed or not supported.</exception>
    public Crs Parse(string text) =>
        text.Trim().TrimEnd('\0') switch
        {
            { Length: > LongestDefinition } => throw new CrsException(
                $"A CRS definition has at most {LongestDefinition:N0} characters."
            ),
            var wkt when wkt.Contains('[', StringComparison.Ordinal) && !wkt.StartsWith('[') =>
                _parsed.GetValueOrDefault(wkt)
                    ?? (
                        _parsed.Count < MostParsed
                            ? _parsed[wkt] = Resolve(Wkt.Describe(wkt))
                            : Resolve(Wkt.Describe(wkt))
                    ),
            var init when init.StartsWith("+init=", StringComparison.OrdinalIgnoreCase) => Find(
                init[6..].Replace("+no_defs", "", StringComparison.Ordinal)
            ),
            var terms when terms.Contains("proj=", StringComparison.Ordinal) => Resolve(ProjString.Describe(terms)),
            var code => Find(code),
        };

    /// <summary>A catalogue like this one, with a system added or changed. The shift of a geographic EPSG system holds for its whole datum.</summary>
    /// <param name="definition">As for <see cref="Parse"/>; null to keep the system that has the code.</param>
    public CrsCatalog With(string code, string? definition, Helmert? shift)
    {
        var catalog = new CrsCatalog();
        foreach (var (key, value) in _own)
            catalog._own[key] = value;
        foreach (var (key, value) in _shifts)
            catalog._shifts[key] = value;
        string id = CrsCode.Normalize(code);
        var crs = definition is null ? Find(id) : Parse(definition);
        if (
            definition is null
            && shift != null
            && crs.Id.StartsWith("EPSG:", StringComparison.Ordinal)
            && !_own.ContainsKey(id)
        )
        {
            catalog._shifts[crs.IsGeographic ? crs.Datum.Id! : crs.Id[5..]] = shift;
        }
        else
        {
            bool northingFirst =
                id.StartsWith("EPSG:", StringComparison.Ordinal)
                && (EpsgTable.Find(id[5..])?.NorthingFirst ?? crs.NorthingFirst);
            catalog._own[id] = new(
                id,
                crs.Name,
                shift is null ? crs.Definition : crs.Definition.OnDatum(null, shift),
                northingFirst,
                crs.AreaOfUse
            );
        }
        return catalog;
    }

    /// <summary>
    /// Gives the EPSG system that has the same datum and coordinates, with its shift and area of use. A claimed code is
    /// checked in that way too, since edited files keep their old one. Failing that, the datum alone gives the shift.
    /// </summary>
    internal Crs Resolve(CrsDescription description)
    {
        var claimed = description.Code is null ? null : EpsgTable.Find(description.Code);
        var home = description
            .Datums.Append(claimed?.Datum)
            .OfType<string>()
            .Select(EpsgTable.FindDatum)
            .FirstOrDefault(found => found != null);
        var known = home is null ? null : Create(home);
        var definition = ProjString.Parse(description.Terms, known?.Datum.Ellipsoid);
        var custom = new Crs("custom", description.Name, definition);
        if (known is null || !known.Datum.Ellipsoid.Resembles(definition.Datum.Ellipsoid))
            return custom;

        // A shift that the description gives itself counts, unless it only echoes a code, as those of older GDAL do.
        var candidates = definition.Datum.Shift is null ? EpsgTable.OnDatum(home!.Datum) : [];
        if (claimed?.Datum == home!.Datum)
            candidates = candidates.Prepend(claimed);
        string family = $"+proj={definition.Method.Split(' ')[0]} ";
        foreach (
            var entry in candidates.Where(entry =>
                entry
                    .Terms.Replace("=webmerc", "=merc", StringComparison.Ordinal)
                    .StartsWith(family, StringComparison.Ordinal)
            )
        )
        {
            if (
                Math.Abs(entry.Definition.Setup.Longitude - definition.Setup.Longitude) < 1e-8
                && Has(entry.Code)
                && Find(entry.Code) is var match
                && Agree(match, custom)
            )
            {
                return match;
            }
        }
        return definition.Datum.Shift is null
            ? new("custom", description.Name, definition.OnDatum(known.Datum.Id, known.Datum.Shift))
            : custom;
    }

    private static bool Agree(Crs known, Crs other) =>
        ((Xy[])[new(0.4, 0.4), new(0.6, 0.45), new(0.5, 0.6)])
            .Select(share => known.AreaOfUse.Unwrapped.At(share.X, share.Y) * Angles.Degree)
            .All(lonLat => (known.FromRadians(lonLat) - other.FromRadians(lonLat)).Length * known.MetresPerUnit < 0.01);

    private Crs Create(EpsgEntry entry)
    {
        try
        {
            var definition = _shifts.TryGetValue(entry.Code, out var own)
                ? entry.Definition.OnDatum(null, own)
                : entry.Definition.OnDatum(entry.Datum, _shifts.GetValueOrDefault(entry.Datum));
            return new($"EPSG:{entry.Code}", entry.Name, definition, entry.NorthingFirst, entry.Area);
        }
        catch (CrsException error)
        {
            throw new CrsException($"EPSG:{entry.Code} ({entry.Name}): {error.Message}");
        }
    }
}
