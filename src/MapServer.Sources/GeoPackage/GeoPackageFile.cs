using MapServer.Sources.Files;

namespace MapServer.Sources.GeoPackage;

/// <summary>Reads what a GeoPackage says about its tables and their CRSs.</summary>
internal static class GeoPackageFile
{
    public static List<string> ListTables(SqliteFile file)
    {
        const string Sql =
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'tiles') ORDER BY rowid";
        return file.List(Sql, row => row.GetString(0));
    }

    public static bool HoldsTiles(SqliteFile file, string table)
    {
        const string Sql = "SELECT data_type FROM gpkg_contents WHERE table_name = $1";
        var dataTypes = file.List(Sql, row => row.GetString(0), table);
        return dataTypes is ["tiles"];
    }

    /// <summary>Finds a CRS by its code, or else by its WKT. Null if the file leaves it undefined.</summary>
    public static Crs? FindCrs(SqliteFile file, long srsId, CrsCatalog catalog)
    {
        // The standard reserves the ids 0 and -1 for undefined systems.
        if (srsId <= 0)
            return null;

        const string Sql = """
            SELECT organization || ':' || organization_coordsys_id, definition
            FROM gpkg_spatial_ref_sys WHERE srs_id = $1
            """;
        var definitions = file.List(Sql, row => (Code: row.GetString(0), Wkt: row.GetString(1)), srsId);
        if (definitions.Count != 1)
            return null;

        var (code, wkt) = definitions[0];
        if (catalog.Has(code))
            return catalog.Find(code);

        bool isUndefined = wkt == "undefined" || wkt.Contains("Undefined SRS", StringComparison.Ordinal);
        return isUndefined ? null : catalog.Parse(wkt);
    }
}
