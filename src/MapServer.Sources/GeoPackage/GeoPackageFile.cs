using MapServer.Sources.Files;

namespace MapServer.Sources.GeoPackage;

/// <summary>The tables of a GeoPackage, and their systems.</summary>
internal static class GeoPackageFile
{
    public static IReadOnlyList<string> Tables(string path)
    {
        using var file = new SqliteFile(path);
        return Tables(file);
    }

    public static DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var file = new SqliteFile(path);
        try
        {
            string table = DataSources.ChooseTable(Tables(file), options, "table of features or of image tiles");
            if (
                file.List("SELECT data_type FROM gpkg_contents WHERE table_name = $1", row => row.GetString(0), table)
                is ["tiles"]
            )
            {
                return GeoPackageTiles.Open(file, table, Digest.OfDatabase(path, context), options, context);
            }

            return new GeoPackageFeatures(file, table, options).Index(Digest.OfDatabase(path, context), context);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Null for the two ids that stand for "undefined".</summary>
    public static Crs? CrsOf(SqliteFile file, long id, CrsCatalog catalog) =>
        id > 0
        && file.List(
            "SELECT organization || ':' || organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = $1",
            row => (row.GetString(0), row.GetString(1)),
            id
        )
            is [var (code, wkt)]
            ? catalog.Has(code)
                ? catalog.Find(code)
                : wkt == "undefined" || wkt.Contains("Undefined SRS", StringComparison.Ordinal)
                    ? null
                    : catalog.Parse(wkt)
            : null;

    private static List<string> Tables(SqliteFile file) =>
        file.List("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'tiles') ORDER BY rowid", row =>
            row.GetString(0)
        );
}
