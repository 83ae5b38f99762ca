using System.Globalization;
using System.IO.Compression;
using System.Text;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>
/// The lines that tools/crs-catalog derives from the EPSG Dataset. They are unpacked on first use and searched as text,
/// so only the lines that are asked for are ever parsed.
/// </summary>
/// <remarks>
/// Fields are separated by tabs, and there are three kinds of line:
/// <list type="bullet">
/// <item>A system has the seven fields of <see cref="EpsgEntry"/>.</item>
/// <item>An alias has a key and a system's code. The key is a compound or 3D code, a datum's id, @ and a datum's
/// name, or = and Esri's name for the system.</item>
/// <item>A part has a letter with a code, and PROJ terms. See <see cref="Part"/>.</item>
/// </list>
/// </remarks>
internal static class EpsgTable
{
    public const string Wgs84Datum = "D6326";

    // The line of an alias or of a part has two fields: its key, and then a system's code or the PROJ terms.
    private const int KeyField = 0;
    private const int AliasTargetField = 1;
    private const int PartTermsField = 1;

    private static readonly Lazy<byte[]> Text = new(Unpack);
    private static readonly Lazy<Dictionary<string, string>> CodesByDatumName = new(IndexDatumNames);

    /// <summary>Finds a system by its code. A compound or 3D code gives its horizontal part.</summary>
    public static EpsgEntry? Find(string code) => code.All(char.IsAsciiDigit) ? FindByKey(code) : null;

    /// <summary>The geographic system of a datum, from the datum's id or from any of its names.</summary>
    public static EpsgEntry? FindDatum(string name)
    {
        bool isId = name.Length > 1 && name[0] == 'D' && char.IsAsciiDigit(name[1]);
        if (isId)
            return FindByKey(name);
        return CodesByDatumName.Value.TryGetValue(SimplifyDatumName(name), out string? code) ? Find(code) : null;
    }

    /// <summary>All systems that are on a datum, which is given by its id, such as D6326.</summary>
    public static IEnumerable<EpsgEntry> OnDatum(string datum) => LinesContaining($"\t{datum}\t").Select(ToEntry)!;

    /// <summary>The codes of the systems that Esri calls by a name.</summary>
    public static IEnumerable<string> CodesOfEsriName(string name) =>
        LinesContaining($"\n={name}\t").Select(fields => fields[AliasTargetField]);

    /// <summary>The PROJ terms of the unit of length that has an EPSG code, with a space before them.</summary>
    public static string UnitTerms(int code) => Part(kind: 'U', code);

    /// <summary>The PROJ terms of a building block of systems, with a space before them.</summary>
    /// <param name="kind">
    /// The letter that the table puts before the code: P for a projection, E for an ellipsoid, M for a prime meridian
    /// and U for a unit of length.
    /// </param>
    public static string Part(char kind, int code)
    {
        if (FindLine(FormattableString.Invariant($"{kind}{code}")) is not { } fields)
            throw new CrsException($"The CRS is built from EPSG code {code}, which is not known.");
        return " " + fields[PartTermsField];
    }

    private static Dictionary<string, string> IndexDatumNames()
    {
        const string DatumNameLineStart = "\n@";

        var codes = new Dictionary<string, string>();
        foreach (string[] fields in LinesContaining(DatumNameLineStart))
            codes.TryAdd(SimplifyDatumName(fields[KeyField]), fields[AliasTargetField]);
        return codes;
    }

    /// <summary>Drops what differs between Esri's, GDAL's and EPSG's spellings of a name.</summary>
    private static string SimplifyDatumName(string name)
    {
        const string EsriPrefix = "D_";

        // A plus sign must outlast the removal of punctuation: CH1903+ is another datum than CH1903.
        name = name.TrimStart('@').Replace("+", "plus", StringComparison.Ordinal);
        if (name.StartsWith(EsriPrefix, StringComparison.Ordinal))
            name = name[EsriPrefix.Length..];

        // EPSG calls some datums ensembles, as in "World Geodetic System 1984 ensemble". Older files do not.
        return WktNode.Simplify(name).Replace("ensemble", "", StringComparison.Ordinal);
    }

    private static EpsgEntry? FindByKey(string key) => FindLine(key) is { } fields ? ToEntry(fields) : null;

    /// <summary>Reads the line of a system, or follows the line of an alias to its system.</summary>
    private static EpsgEntry? ToEntry(string[] fields)
    {
        if (fields is [var code, var name, var northingFirstFlag, var area, var datum, var terms, var deprecatedFlag])
        {
            bool northingFirst = northingFirstFlag == "1";
            bool isDeprecated = deprecatedFlag == "1";
            return new EpsgEntry(code, name, northingFirst, ParseArea(area), datum, terms, isDeprecated);
        }

        // A line without the seven fields of a system is an alias.
        return Find(code: fields[AliasTargetField]);
    }

    private static GeoExtent ParseArea(string text)
    {
        double[] edges = [.. text.Split(',').Select(edge => double.Parse(edge, CultureInfo.InvariantCulture))];
        return new GeoExtent(west: edges[0], south: edges[1], east: edges[2], north: edges[3]);
    }

    private static string[]? FindLine(string key) => LinesContaining($"\n{key}\t").FirstOrDefault();

    /// <summary>The fields of each line that holds some text. A leading newline matches the start of a line.</summary>
    private static IEnumerable<string[]> LinesContaining(string searchText)
    {
        byte[] text = Text.Value;
        byte[] wanted = Encoding.UTF8.GetBytes(searchText);
        int searchStart = 0;
        while (true)
        {
            int matchOffset = text.AsSpan(searchStart).IndexOf(wanted);
            if (matchOffset < 0)
                yield break;

            int lineStart = Array.LastIndexOf(text, (byte)'\n', searchStart + matchOffset) + 1;
            int lineEnd = Array.IndexOf(text, (byte)'\n', lineStart);
            yield return Encoding.UTF8.GetString(text, lineStart, lineEnd - lineStart).Split('\t');
            searchStart = lineEnd;
        }
    }

    private static byte[] Unpack()
    {
        var resource = typeof(EpsgTable).Assembly.GetManifestResourceStream("epsg.tsv.gz")!;
        using var unpacker = new GZipStream(resource, CompressionMode.Decompress);
        using var text = new MemoryStream();
        unpacker.CopyTo(text);
        return text.ToArray();
    }
}
