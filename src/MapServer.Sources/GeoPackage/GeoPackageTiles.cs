using System.Globalization;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoPackage;

/// <summary>A tile pyramid in a GeoPackage.</summary>
internal sealed class GeoPackageTiles(
    SqliteFile file,
    string table,
    Crs crs,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    Digest fingerprint
) : EncodedTileSet(crs, matrices, bounds)
{
    public override string Fingerprint => $"{fingerprint}";

    public static GeoPackageTiles Open(
        SqliteFile file,
        string table,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var (system, whole, data) = file.List(
            """
            SELECT s.srs_id, s.min_x, s.min_y, s.max_x, s.max_y, coalesce(c.min_x, s.min_x), coalesce(c.min_y, s.min_y), coalesce(c.max_x, s.max_x), coalesce(c.max_y, s.max_y)
            FROM gpkg_tile_matrix_set s JOIN gpkg_contents c USING (table_name) WHERE table_name = $1
            """,
            row =>
                (
                    row.GetInt64(0),
                    new Box(row.GetDouble(1), row.GetDouble(2), row.GetDouble(3), row.GetDouble(4)),
                    new Box(row.GetDouble(5), row.GetDouble(6), row.GetDouble(7), row.GetDouble(8))
                ),
            table
        )
            is [var only]
            ? only
            : throw new SourceException($"The table \"{table}\" has no tile matrix set.");

        // Writers list levels that they leave empty.
        var matrices = file.List(
            $"""
            SELECT zoom_level, pixel_x_size, pixel_y_size, tile_width, tile_height, matrix_width, matrix_height FROM gpkg_tile_matrix m
            WHERE table_name = $1 AND EXISTS (SELECT 1 FROM {SqliteFile.Quote(
                table
            )} t WHERE t.zoom_level = m.zoom_level)
            """,
            row => new TileMatrix(
                $"{row.GetInt32(0)}",
                new(whole.MinX, whole.MaxY),
                new(row.GetDouble(1), row.GetDouble(2)),
                row.GetInt32(3),
                row.GetInt32(4),
                row.GetInt64(5),
                row.GetInt64(6)
            ),
            table
        );
        var crs = Georeference.Settle(
            Georeference.ReadCrs(options, context, () => GeoPackageFile.CrsOf(file, system, context.Catalog)),
            data,
            context
        );
        return new(file, table, crs, matrices, data, Digest.Of(fingerprint, table, crs.Key));
    }

    protected override ValueTask<byte[]?> ReadAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    ) =>
        new(
            file.List(
                    $"SELECT tile_data FROM {SqliteFile.Quote(table)} WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3",
                    found => found.GetValue(0) as byte[],
                    int.Parse(matrix.Id, CultureInfo.InvariantCulture),
                    column,
                    row
                )
                .FirstOrDefault()
        );

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }
}
