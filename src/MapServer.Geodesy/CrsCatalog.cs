using System.Collections.Concurrent;
using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy;

/// <summary>Finds coordinate reference systems by code, and reads their definitions. Thread-safe.</summary>
public sealed class CrsCatalog
{
    private const int MaxDefinitionLength = 1 << 16;
    private const int MaxCachedDefinitions = 256;
    private const string EpsgPrefix = "EPSG:";
    private const string InitPrefix = "+init=";
    private const string CustomId = "custom";
    private const double SameLongitudeRadians = 1e-8;
    private const double SamePositionMetres = 0.01;

    private readonly ConcurrentDictionary<string, Crs> _cacheById = new();
    private readonly ConcurrentDictionary<string, Crs> _cacheByWkt = new();
    private readonly ConcurrentDictionary<string, Crs> _cacheByDescription = new();

    /// <summary>The systems that <see cref="With"/> has added or replaced, by id.</summary>
    private readonly Dictionary<string, Crs> _userSystems;

    /// <summary>The shifts that <see cref="With"/> has set, by a system's EPSG code or by a datum's id.</summary>
    private readonly Dictionary<string, Helmert> _userShifts;

    private CrsCatalog(Dictionary<string, Crs> userSystems, Dictionary<string, Helmert> userShifts)
    {
        _userSystems = userSystems;
        _userShifts = userShifts;
    }

    public static CrsCatalog Default { get; } = new(userSystems: [], userShifts: []);

    /// <summary>
    /// Takes <c>EPSG:3857</c> in any letter case, a URN, an opengis.net URL, an <c>ESRI:</c> code or an <c>AUTO2:</c>
    /// system.
    /// </summary>
    /// <exception cref="CrsException">The code is unknown, or its projection method is not supported.</exception>
    public Crs Find(string code)
    {
        string id = CrsCode.Normalize(code);
        if (_userSystems.TryGetValue(id, out var crs) || _cacheById.TryGetValue(id, out crs))
            return crs;

        if (id.Split(':', 2) is not [var authority, var localCode])
            throw UnknownCode(id);

        // Clients can make up automatic systems without end, so those are not cached.
        if (authority is "AUTO" or "AUTO2")
            return Create(AutomaticSystems.Parse(authority, localCode));

        crs = CreateBuiltIn(authority, localCode) ?? throw UnknownCode(id);
        return _cacheById.GetOrAdd(id, crs);
    }

    /// <summary>Whether <see cref="Find"/> would succeed.</summary>
    public bool Has(string code) => FindOrNull(code) != null;

    /// <summary>Takes a code, WKT 1 as GDAL or Esri write it, WKT 2, or a PROJ string.</summary>
    /// <exception cref="CrsException">The text is malformed or not supported.</exception>
    public Crs Parse(string text)
    {
        text = text.Trim().TrimEnd('\0');
        if (text.Length > MaxDefinitionLength)
            throw new CrsException($"A CRS definition has at most {MaxDefinitionLength:N0} characters.");

        // Text that starts with a bracket is a code, such as [EPSG:3857].
        bool isWkt = text.Contains('[', StringComparison.Ordinal) && !text.StartsWith('[');
        if (isWkt)
            return ParseWkt(text);

        if (text.StartsWith(InitPrefix, StringComparison.OrdinalIgnoreCase))
            return Find(text[InitPrefix.Length..].Replace("+no_defs", "", StringComparison.Ordinal));
        if (text.Contains("proj=", StringComparison.Ordinal))
            return Resolve(ProjString.Describe(text));
        return Find(text);
    }

    /// <summary>
    /// A catalogue like this one, with a system added or changed. The shift of a geographic EPSG system holds for its
    /// whole datum.
    /// </summary>
    /// <param name="definition">As for <see cref="Parse"/>; null to keep the system that has the code.</param>
    public CrsCatalog With(string code, string? definition, Helmert? shift)
    {
        string id = CrsCode.Normalize(code);
        var crs = definition is null ? Find(id) : Parse(definition);
        var systems = new Dictionary<string, Crs>(_userSystems);
        var shifts = new Dictionary<string, Helmert>(_userShifts);

        bool keepsEpsgDefinition = definition is null && IsEpsg(crs.Id) && !_userSystems.ContainsKey(id);
        if (keepsEpsgDefinition && shift != null)
        {
            string datumIdOrCode = crs.IsGeographic ? crs.Datum.Id! : EpsgCodeOf(crs.Id);
            shifts[datumIdOrCode] = shift;
        }
        else
        {
            systems[id] = CreateUserSystem(id, crs, shift);
        }
        return new CrsCatalog(systems, shifts);
    }

    /// <summary>
    /// Turns a file's description into a system. The files of a mosaic repeat one, so it is remembered.
    /// </summary>
    internal Crs Resolve(CrsDescription description)
    {
        string key = string.Join(
            '\0',
            [
                description.Name,
                description.Terms,
                description.Code,
                $"{description.NorthingFirst}",
                .. description.DatumNames,
            ]
        );
        if (_cacheByDescription.TryGetValue(key, out var cached))
            return cached;

        var crs = Identify(description);
        if (_cacheByDescription.Count < MaxCachedDefinitions)
            _cacheByDescription[key] = crs;
        return crs;
    }

    /// <summary>Finds the system that a description means, and notes where its name and parameters disagree.</summary>
    private Crs Identify(CrsDescription description)
    {
        var claimedEntry = description.Code is null ? null : EpsgTable.Find(description.Code);
        var datumEntry = FindFirstDatum([.. description.DatumNames, claimedEntry?.Datum]);
        var epsgDatum = datumEntry is null ? null : Create(datumEntry).Datum;

        var definition = ProjString.Parse(description.Terms, fallback: epsgDatum?.Ellipsoid);
        if (OlderWebMercator.IsMeant(description, definition))
            return WebMercatorByName(description.Name, definition.Unit);

        var candidates = new EpsgCandidates(description, datumEntry?.Datum);
        var crs = new Crs(CustomId, description.Name, definition);
        if (epsgDatum != null && epsgDatum.Ellipsoid.Resembles(definition.Datum.Ellipsoid))
            crs = PlaceOnDatum(crs, epsgDatum, claimedEntry, candidates);

        EpsgEntry[] namedEntries = claimedEntry is null ? candidates.Named : [claimedEntry];
        return FindContradiction(description, crs, namedEntries) is { } doubt ? crs.WithDoubt(doubt) : crs;
    }

    /// <summary>
    /// Prefers an EPSG system with the same datum and coordinates, for its shift and area of use. A code that the file
    /// claims must pass that test too, since edited files keep their old code. If no EPSG system matches, the custom
    /// one stays, with the file's shift or else its EPSG datum's.
    /// </summary>
    private Crs PlaceOnDatum(Crs custom, Datum epsgDatum, EpsgEntry? claimedEntry, EpsgCandidates candidates)
    {
        // An EPSG system would replace a shift that the file states, so then only the claimed system is a candidate.
        // Older GDAL writes a shift beside every code, and such a shift says no more than the code does.
        bool hasOwnShift = custom.Datum.Shift != null;
        var entries = hasOwnShift ? [] : candidates.Ranked;
        if (claimedEntry != null && claimedEntry.Datum == epsgDatum.Id)
            entries = entries.Prepend(claimedEntry);
        if (FindEquivalent(custom, entries) is { } equivalent)
            return equivalent;

        if (hasOwnShift)
            return custom;
        return new Crs(CustomId, custom.Name, custom.Definition.OnDatum(epsgDatum.Id, epsgDatum.Shift));
    }

    private Crs WebMercatorByName(string name, double metresPerUnit)
    {
        var crs = Find(OlderWebMercator.Code);
        if (metresPerUnit != crs.Definition.Unit)
            crs = new Crs(CustomId, name, crs.Definition with { Unit = metresPerUnit });
        return crs.WithDoubt(
            $"The CRS \"{name}\" has the parameters of an ordinary Mercator (EPSG:3395), "
                + "but is read as Web Mercator (EPSG:3857) for its name or code."
        );
    }

    /// <summary>
    /// Says how the name or code of a description disagrees with the system that its parameters give.
    /// </summary>
    private string? FindContradiction(CrsDescription description, Crs crs, EpsgEntry[] namedEntries)
    {
        string start = $"The CRS \"{description.Name}\"";
        const string Outcome = "The parameters are followed.";
        if (OlderWebMercator.IsSuggested(description, crs.Definition))
            return $"{start} is named like Web Mercator (EPSG:3857), but is defined as an ordinary Mercator. {Outcome}";

        bool isGoes = description.Name.Contains("GOES", StringComparison.OrdinalIgnoreCase);
        if (isGoes && crs.Definition.Method == "geos")
            return $"{start} is named for GOES, whose scan sweeps around x, but is defined with y. {Outcome}";

        Crs[] named = [.. namedEntries.Select(entry => FindOrNull(entry.Code)).OfType<Crs>()];
        if (named.Length == 0 || named.Any(system => system.AgreesWith(crs, Crs.RoundingMetres)))
            return null;
        return $"{start} has the name or code of {named[0].Id}, but other parameters. {Outcome}";
    }

    private Crs? FindOrNull(string code)
    {
        try
        {
            return Find(code);
        }
        catch (CrsException)
        {
            return null;
        }
    }

    private Crs ParseWkt(string wkt)
    {
        if (_cacheByWkt.TryGetValue(wkt, out var cached))
            return cached;

        var crs = Resolve(Wkt.Describe(wkt));
        if (_cacheByWkt.Count < MaxCachedDefinitions)
            _cacheByWkt[wkt] = crs;
        return crs;
    }

    /// <summary>The geographic system of the first datum that EPSG knows, among some names and ids.</summary>
    private static EpsgEntry? FindFirstDatum(string?[] names)
    {
        foreach (string? name in names)
        {
            if (name != null && EpsgTable.FindDatum(name) is { } entry)
                return entry;
        }
        return null;
    }

    /// <summary>The first of some EPSG systems that gives the same coordinates as a custom one.</summary>
    private Crs? FindEquivalent(Crs custom, IEnumerable<EpsgEntry> candidates)
    {
        // A method is PROJ's name for it, and may have the flag of a variant after a space.
        string methodWithoutVariant = custom.Definition.Method.Split(' ')[0];
        string methodTerm = $"+proj={methodWithoutVariant} ";
        foreach (var entry in candidates)
        {
            // The method and the central meridian rule out most candidates before a system has to be built.
            // A parsed definition calls Web Mercator "merc", so the entry's text is made to match.
            string terms = entry.Terms.Replace("=webmerc", "=merc", StringComparison.Ordinal);
            if (!terms.StartsWith(methodTerm, StringComparison.Ordinal))
                continue;
            double longitudeDifference = entry.Definition.Setup.Longitude - custom.Definition.Setup.Longitude;
            bool hasSameMeridian = Math.Abs(longitudeDifference) < SameLongitudeRadians;
            if (!hasSameMeridian)
                continue;

            var candidate = FindOrNull(entry.Code);
            if (candidate != null && candidate.AgreesWith(custom, SamePositionMetres))
                return candidate;
        }
        return null;
    }

    private Crs? CreateBuiltIn(string authority, string code)
    {
        if (authority == "CRS")
        {
            return code switch
            {
                "84" => Crs.Wgs84,
                "83" => CreateLongitudeFirst("CRS:83", Find("EPSG:4269")),
                "27" => CreateLongitudeFirst("CRS:27", Find("EPSG:4267")),
                _ => null,
            };
        }

        if (authority is "EPSG" or "ESRI" && EsriSystems.Find(code) is { } esriSystem)
            return Create(esriSystem);
        if (authority == "EPSG" && EpsgTable.Find(code) is { } entry)
            return Create(entry);
        return null;
    }

    private static Crs CreateLongitudeFirst(string id, Crs original) =>
        new(id, original.Name, original.Definition, northingFirst: false, original.AreaOfUse);

    /// <summary>Copies a system under an id of the user's. An EPSG id keeps the axis order that EPSG gives.</summary>
    private static Crs CreateUserSystem(string id, Crs original, Helmert? shift)
    {
        bool northingFirst = false;
        if (IsEpsg(id))
            northingFirst = EpsgTable.Find(EpsgCodeOf(id))?.NorthingFirst ?? original.NorthingFirst;

        var definition = shift is null ? original.Definition : original.Definition.OnDatum(id: null, shift);
        return new Crs(id, original.Name, definition, northingFirst, original.AreaOfUse);
    }

    private static Crs Create(WorldSystem system) => new(system.Id, system.Name, system.Definition);

    private Crs Create(EpsgEntry entry)
    {
        try
        {
            // No shift is applied between systems with the same datum id, so one with its own shift drops the id.
            var definition = _userShifts.TryGetValue(entry.Code, out var systemShift)
                ? entry.Definition.OnDatum(id: null, systemShift)
                : entry.Definition.OnDatum(entry.Datum, _userShifts.GetValueOrDefault(entry.Datum));
            return new Crs(EpsgPrefix + entry.Code, entry.Name, definition, entry.NorthingFirst, entry.Area);
        }
        catch (CrsException error)
        {
            throw new CrsException($"EPSG:{entry.Code} ({entry.Name}): {error.Message}");
        }
    }

    private static bool IsEpsg(string id) => id.StartsWith(EpsgPrefix, StringComparison.Ordinal);

    private static string EpsgCodeOf(string id) => id[EpsgPrefix.Length..];

    private static CrsException UnknownCode(string id) => new($"\"{id}\" is not a known CRS.");
}
