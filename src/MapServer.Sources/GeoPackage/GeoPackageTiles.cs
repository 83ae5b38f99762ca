using System.Globalization;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;
using Microsoft.Data.Sqlite;

namespace MapServer.Sources.GeoPackage;

/// <summary>A tile pyramid in a GeoPackage.</summary>
internal sealed class GeoPackageTiles(
    SqliteFile file,
    string table,
    Crs crs,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    LazyFingerprint fingerprint
) : EncodedTileSet(crs, matrices, bounds)
{
    private readonly string _tileSql = $"""
        SELECT tile_data FROM {SqlNames.Quote(table)} WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3
        """;

    public override string Fingerprint => fingerprint.ToString();

    internal override bool MayHoldClasses => true;

    protected override bool EndsAtBounds => true;

    /// <summary>Lists a file's tables of tiles that are no pictures. A file that cannot be read has none.</summary>
    public static List<string> ListUnreadTables(string path)
    {
        const string Sql = """
            SELECT table_name FROM gpkg_contents WHERE data_type LIKE '%coverage' OR data_type = 'vector-tiles'
            """;
        try
        {
            using var file = new SqliteFile(path);
            return file.List(Sql, row => row.GetString(0));
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            return [];
        }
    }

    public static GeoPackageTiles Open(
        SqliteFile file,
        string table,
        LazyFingerprint fileFingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var matrixSet = ReadMatrixSet(file, table);
        var topLeft = new Xy(matrixSet.GridBounds.MinX, matrixSet.GridBounds.MaxY);
        var matrices = ReadMatrices(file, table, topLeft);

        var namedCrs = DataCrs.Read(options, context, () =>
            GeoPackageFile.FindCrs(file, matrixSet.SrsId, context.Catalog)
        );
        var crs = DataCrs.CheckOrAssume(namedCrs, matrixSet.DataBounds, context);
        var fingerprint = LazyFingerprint.Of(fileFingerprint, table, crs.Key);
        return new GeoPackageTiles(file, table, crs, matrices, matrixSet.DataBounds, fingerprint)
        {
            NodataColor = GeoPackageNodata.FindColor(file, table, context.Warn),
        };
    }

    protected override ValueTask<byte[]?> ReadAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        int zoom = int.Parse(matrix.Id, CultureInfo.InvariantCulture);
        return ValueTask.FromResult(file.FindBlob(_tileSql, zoom, column, row));
    }

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }

    private static MatrixSet ReadMatrixSet(SqliteFile file, string table)
    {
        const string Sql = """
            SELECT s.srs_id, s.min_x, s.min_y, s.max_x, s.max_y,
                coalesce(c.min_x, s.min_x), coalesce(c.min_y, s.min_y),
                coalesce(c.max_x, s.max_x), coalesce(c.max_y, s.max_y)
            FROM gpkg_tile_matrix_set s JOIN gpkg_contents c USING (table_name) WHERE table_name = $1
            """;
        var sets = file.List(
            Sql,
            row => new MatrixSet(
                SrsId: row.GetInt64(0),
                GridBounds: ReadBox(row, firstOrdinal: 1),
                DataBounds: ReadBox(row, firstOrdinal: 5)
            ),
            table
        );
        if (sets.Count != 1)
            throw new SourceException($"The table \"{table}\" has no tile matrix set.");
        return sets[0];
    }

    /// <summary>Reads the levels that hold tiles. Writers also list levels that they leave empty.</summary>
    private static List<TileMatrix> ReadMatrices(SqliteFile file, string table, Xy topLeft)
    {
        string quotedTable = SqlNames.Quote(table);
        string sql = $"""
            SELECT zoom_level, pixel_x_size, pixel_y_size, tile_width, tile_height, matrix_width, matrix_height
            FROM gpkg_tile_matrix m
            WHERE table_name = $1 AND EXISTS (SELECT 1 FROM {quotedTable} t WHERE t.zoom_level = m.zoom_level)
            """;
        return file.List(
            sql,
            row => new TileMatrix(
                Id: $"{row.GetInt32(0)}",
                Corner: topLeft,
                PixelSize: new Xy(row.GetDouble(1), row.GetDouble(2)),
                TileWidth: row.GetInt32(3),
                TileHeight: row.GetInt32(4),
                Columns: row.GetInt64(5),
                Rows: row.GetInt64(6)
            ),
            table
        );
    }

    private static Box ReadBox(SqliteDataReader row, int firstOrdinal) =>
        new(
            row.GetDouble(firstOrdinal),
            row.GetDouble(firstOrdinal + 1),
            row.GetDouble(firstOrdinal + 2),
            row.GetDouble(firstOrdinal + 3)
        );

    private sealed record MatrixSet(long SrsId, Box GridBounds, Box DataBounds);
}
