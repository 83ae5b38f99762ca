using MapServer.Rendering.Features;
using MapServer.Sources.Contracts;
using MapServer.Sources.Csv;
using MapServer.Sources.Files;
using MapServer.Sources.GeoJson;

namespace MapServer.Sources.Archives;

/// <summary>Reads GeoJSON and CSV that come out of an archive. The name of the packed file gives the format.</summary>
internal static class PackedText
{
    private const int StartBytes = 64 << 10;

    private static readonly CsvFormat Csv = new();
    private static readonly FileFormat[] Formats = [new GeoJsonFormat(), new PlainJsonFormat(), Csv];

    /// <summary>The settings that any of the formats takes.</summary>
    public static IReadOnlyList<string> Settings => Csv.Settings;

    public static bool HasTextExtension(string name) => FormatOf(name) != null;

    /// <summary>Whether a packed file is GeoJSON, or a table with coordinates.</summary>
    /// <param name="unpack">Opens the content. It is called only if the name leaves doubt.</param>
    public static bool HoldsFeatures(string name, Func<Stream> unpack) =>
        FormatOf(name) switch
        {
            null => false,
            CsvFormat => CsvFile.HasGeometryColumns(ReadStart(unpack)),
            PlainJsonFormat => PlainJsonFormat.IsStartOfGeoJson(ReadStart(unpack)),
            _ => true,
        };

    /// <param name="prj">The CRS definition from the file's <c>.prj</c>, if it has one.</param>
    public static FeatureSource Read(
        string name,
        byte[] text,
        string? prj,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        if (FormatOf(name) is CsvFormat)
            return CsvFile.Read(text, fingerprint, prj, options, context);

        SettingNames.RefuseOthers(options, [.. SettingNames.Text, nameof(SourceOptions.Table)], "packed GeoJSON");
        return GeoJsonFile.Read(text, fingerprint, options, context);
    }

    private static FileFormat? FormatOf(string name)
    {
        string extension = Path.GetExtension(name).ToLowerInvariant();
        return Array.Find(Formats, format => format.Extensions.Contains(extension));
    }

    /// <summary>Reads enough to tell what a file holds, or nothing if it cannot be unpacked.</summary>
    private static byte[] ReadStart(Func<Stream> unpack)
    {
        try
        {
            using var stream = unpack();
            byte[] start = new byte[StartBytes];
            int length = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
            return start[..length];
        }
        catch (InvalidDataException)
        {
            return [];
        }
    }
}
