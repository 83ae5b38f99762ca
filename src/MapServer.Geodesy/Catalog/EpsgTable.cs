using System.Globalization;
using System.IO.Compression;
using System.Text;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <param name="Datum">D and the datum's code.</param>
/// <param name="Terms">A PROJ string.</param>
internal sealed record EpsgEntry(
    string Code,
    string Name,
    bool NorthingFirst,
    GeoExtent Area,
    string Datum,
    string Terms
)
{
    public CrsDefinition Definition => ProjString.Parse(Terms).OnDatum(Datum);
}

/// <summary>
/// The lines that tools/crs-catalog derives from the EPSG Dataset. They are unpacked on first use and searched as text,
/// so only the lines that are asked for are ever parsed.
/// </summary>
internal static class EpsgTable
{
    public const string Wgs84Datum = "D6326";
    private static readonly Lazy<byte[]> Text = new(Unpack);

    private static readonly Lazy<Dictionary<string, string>> DatumNames = new(() =>
        LinesWith("\n@").DistinctBy(line => Simplify(line[0])).ToDictionary(line => Simplify(line[0]), line => line[1])
    );

    /// <summary>A compound or 3D code gives its horizontal part.</summary>
    public static EpsgEntry? Find(string code) => code.All(char.IsAsciiDigit) ? Follow(Line(code)) : null;

    /// <summary>The geographic system of a datum, from D and its code or from any of its names.</summary>
    public static EpsgEntry? FindDatum(string name) =>
        name is ['D', >= '0' and <= '9', ..] ? Follow(Line(name))
        : DatumNames.Value.TryGetValue(Simplify(name), out string? code) ? Find(code)
        : null;

    public static IEnumerable<EpsgEntry> OnDatum(string datum) => LinesWith($"\t{datum}\t").Select(Follow)!;

    /// <summary>The PROJ terms of a projection (P), an ellipsoid (E), a prime meridian (M) or a unit of length (U).</summary>
    public static string Part(char kind, int code) =>
        " "
        + (
            Line(FormattableString.Invariant($"{kind}{code}"))?[1]
            ?? throw new CrsException($"The CRS is built from EPSG code {code}, which is not known.")
        );

    /// <summary>Drops what differs between Esri's, GDAL's and EPSG's spellings of a name.</summary>
    private static string Simplify(string name)
    {
        // CH1903+ is another datum than CH1903.
        name = name.TrimStart('@').Replace("+", "plus", StringComparison.Ordinal);
        return WktNode
            .Simplify(name.StartsWith("D_", StringComparison.Ordinal) ? name[2..] : name)
            .Replace("ensemble", "", StringComparison.Ordinal);
    }

    private static EpsgEntry? Follow(string[]? line)
    {
        if (line is not [var code, var name, var northingFirst, var area, var datum, var terms])
            return line is null ? null : Find(line[1]);
        double[] edges = [.. area.Split(',').Select(edge => double.Parse(edge, CultureInfo.InvariantCulture))];
        return new(code, name, northingFirst == "1", new(edges[0], edges[1], edges[2], edges[3]), datum, terms);
    }

    private static string[]? Line(string key) => LinesWith($"\n{key}\t").FirstOrDefault();

    private static IEnumerable<string[]> LinesWith(string part)
    {
        byte[] text = Text.Value,
            wanted = Encoding.UTF8.GetBytes(part);
        for (int end = 0, found; (found = text.AsSpan(end).IndexOf(wanted)) >= 0; )
        {
            int start = Array.LastIndexOf(text, (byte)'\n', end + found) + 1;
            end = Array.IndexOf(text, (byte)'\n', start);
            yield return Encoding.UTF8.GetString(text, start, end - start).Split('\t');
        }
    }

    private static byte[] Unpack()
    {
        using var packed = new GZipStream(
            typeof(EpsgTable).Assembly.GetManifestResourceStream("epsg.tsv.gz")!,
            CompressionMode.Decompress
        );
        using var text = new MemoryStream();
        packed.CopyTo(text);
        return text.ToArray();
    }
}
