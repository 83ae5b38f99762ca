using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoPackage;

/// <summary>Reads the nodata value that GDAL notes in the metadata of a table of image tiles.</summary>
internal static partial class GeoPackageNodata
{
    /// <summary>Gives the colour that the tiles have where there is no data, or null if there is none.</summary>
    public static Color? FindColor(SqliteFile file, string table, Action<string> warn)
    {
        string notes = ReadNotes(file, table);
        if (!byte.TryParse(Item(notes, "NODATA_VALUE"), CultureInfo.InvariantCulture, out byte nodata))
            return null;

        Color[] palette = [.. PaletteEntry().Matches(Item(notes, "COLOR_TABLE")).Select(ToColor)];
        if (palette.Length == 0)
            return new Color(nodata, nodata, nodata, byte.MaxValue);
        if (nodata >= palette.Length || palette[nodata].A == 0)
            return null;
        if (palette.Count(color => color == palette[nodata]) == 1)
            return palette[nodata];

        warn(
            $"The nodata value {nodata} of \"{table}\" is drawn, because another value has the same colour. "
                + "Convert the table with `gdal_translate -of COG`."
        );
        return null;
    }

    private static string ReadNotes(SqliteFile file, string table)
    {
        const string TablesSql = """
            SELECT name FROM sqlite_master WHERE name IN ('gpkg_metadata', 'gpkg_metadata_reference')
            """;
        const string NotesSql = """
            SELECT m.metadata FROM gpkg_metadata m JOIN gpkg_metadata_reference r ON r.md_file_id = m.id
            WHERE m.md_standard_uri = 'http://gdal.org' AND lower(r.table_name) = lower($1) AND m.metadata IS NOT NULL
            """;
        bool hasMetadata = file.List(TablesSql, row => row.GetString(0)).Count == 2;
        return hasMetadata ? string.Concat(file.List(NotesSql, row => row.GetString(0), table)) : "";
    }

    /// <summary>Gives the text of a metadata item, which is empty if there is no such item.</summary>
    private static string Item(string notes, string key) =>
        Regex.Match(notes, $"<MDI key=\"{key}\">([^<]*)").Groups[1].Value;

    private static Color ToColor(Match entry)
    {
        byte Channel(int group) => Color.ToByte(int.Parse(entry.Groups[group].ValueSpan, CultureInfo.InvariantCulture));

        return new Color(Channel(1), Channel(2), Channel(3), Channel(4));
    }

    [GeneratedRegex(@"\{([0-9]{1,3}),([0-9]{1,3}),([0-9]{1,3}),([0-9]{1,3})\}")]
    private static partial Regex PaletteEntry();
}
