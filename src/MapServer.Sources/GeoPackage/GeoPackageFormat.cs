using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoPackage;

/// <summary>Declares GeoPackage files, whose tables hold features or image tiles.</summary>
internal sealed class GeoPackageFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".gpkg"];

    public override IReadOnlyList<string> Settings { get; } = [nameof(SourceOptions.Id), nameof(SourceOptions.Table)];

    public override IReadOnlyList<string> ListTables(string path)
    {
        using var file = new SqliteFile(path);
        return GeoPackageFile.ListTables(file);
    }

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        [Sidecars.FindWriteAheadLog(path)];

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var file = new SqliteFile(path);
        try
        {
            var tables = GeoPackageFile.ListTables(file);
            if (tables.Count == 0 && GeoPackageTiles.ListUnreadTables(path) is [var unread, ..])
            {
                throw new SourceException(
                    $"The table \"{unread}\" holds a gridded coverage or vector tiles, which are not read. "
                        + "Convert a coverage with `gdal_translate -of COG`, and vector tiles with `ogr2ogr`."
                );
            }

            string table = TableChoice.Choose(tables, options.Table, "table of features or of image tiles");
            if (GeoPackageFile.HoldsTiles(file, table))
                return GeoPackageTiles.Open(file, table, LazyFingerprint.OfDatabase(path, context), options, context);

            var features = new GeoPackageFeatures(file, table, options.Id);
            return features.BuildSource(LazyFingerprint.OfDatabase(path, context), options, context);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }
}
