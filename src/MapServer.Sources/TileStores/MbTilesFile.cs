using System.Globalization;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;
using MapServer.Sources.Files;
using Microsoft.Data.Sqlite;

namespace MapServer.Sources.TileStores;

/// <summary>Raster MBTiles: Web Mercator tiles in SQLite, with rows counted from the bottom.</summary>
internal sealed class MbTilesFile(
    SqliteFile file,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    bool endsAtBounds,
    LazyFingerprint fingerprint
) : EncodedTileSet(Crs.WebMercator, matrices, bounds)
{
    public override string Fingerprint => fingerprint.ToString();

    protected override bool EndsAtBounds => endsAtBounds;

    public static MbTilesFile Open(string path, SourceContext context)
    {
        var file = new SqliteFile(path);
        try
        {
            var matrices = FindMatrices(file);
            var bounds = FindBounds(file, coarsest: matrices[0]);
            bool endsAtBounds = HasTrustedBounds(file, finest: matrices[^1]);
            return new MbTilesFile(file, matrices, bounds, endsAtBounds, LazyFingerprint.OfDatabase(path, context));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    protected override ValueTask<byte[]?> ReadAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        const string Sql = "SELECT tile_data FROM tiles WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3";
        return ValueTask.FromResult(file.FindBlob(Sql, ZoomOf(matrix), column, FlipRow(matrix, row)));
    }

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }

    private static int ZoomOf(TileMatrix matrix) => int.Parse(matrix.Id, CultureInfo.InvariantCulture);

    /// <summary>Converts a row that is counted from the top to one counted from the bottom, or back.</summary>
    private static long FlipRow(TileMatrix matrix, long row) => matrix.Rows - 1 - row;

    /// <summary>Finds the levels and the tile size from the tiles themselves, as the metadata is often wrong.</summary>
    private static List<TileMatrix> FindMatrices(SqliteFile file)
    {
        var firstTiles = file.List("SELECT tile_data FROM tiles LIMIT 1", row => row.GetFieldValue<byte[]>(0));
        byte[] firstTile = firstTiles.FirstOrDefault() ?? throw new SourceException("The file holds no tiles.");
        int tileSize = WebMercatorTiles.MeasureTileSize(firstTile);

        List<TileMatrix> matrices = [];
        foreach (var (zoom, matrix) in TileMatrix.Of(TileGrid.WebMercatorQuad).Index())
        {
            bool hasTiles = file.List("SELECT 1 FROM tiles WHERE zoom_level = $1 LIMIT 1", _ => true, zoom).Count > 0;
            if (hasTiles)
                matrices.Add(matrix.WithTileSize(tileSize));
        }

        if (matrices.Count == 0)
            throw new SourceException("The file holds no tiles of zoom 0 to 24.");
        return matrices;
    }

    /// <summary>Finds the area of the coarsest tiles, narrowed to the metadata's bounds if those overlap it.</summary>
    private static Box FindBounds(SqliteFile file, TileMatrix coarsest)
    {
        const string Sql = """
            SELECT min(tile_column), max(tile_column), min(tile_row), max(tile_row) FROM tiles WHERE zoom_level = $1
            """;
        var tileBounds = file.List(Sql, row => ReadTileRange(row, coarsest), ZoomOf(coarsest))[0];
        if (ReadStatedBounds(file) is not { } statedBounds)
            return tileBounds;

        var overlap = statedBounds.Intersect(tileBounds);
        return overlap.Width > 0 && overlap.Height > 0 ? overlap : tileBounds;
    }

    private static bool HasTrustedBounds(SqliteFile file, TileMatrix finest)
    {
        const string MarkerSql = "SELECT 1 FROM metadata WHERE name = $1";
        const string TileSql = "SELECT 1 FROM tiles WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3";

        bool isSeeded = file.List(MarkerSql, _ => true, WebMercatorTiles.SeedMarker).Count > 0;
        if (isSeeded || ReadStatedBounds(file) is not { } bounds)
            return false;
        return WebMercatorTiles.TilesEndAt(bounds, finest, HasTile);

        bool HasTile(long column, long row) =>
            file.List(TileSql, _ => true, ZoomOf(finest), column, FlipRow(finest, row)).Count > 0;
    }

    private static Box ReadTileRange(SqliteDataReader range, TileMatrix matrix)
    {
        long minColumn = range.GetInt64(0);
        long maxColumn = range.GetInt64(1);
        long minRow = range.GetInt64(2);
        long maxRow = range.GetInt64(3);

        // Stored rows count from the bottom, so the highest number is the top row.
        long topRow = FlipRow(matrix, maxRow);
        long columnCount = maxColumn - minColumn + 1;
        long rowCount = maxRow - minRow + 1;
        return matrix.BoxOf(minColumn, topRow, columnCount, rowCount);
    }

    private static Box? ReadStatedBounds(SqliteFile file)
    {
        var values = file.List("SELECT value FROM metadata WHERE name = 'bounds'", row => row.GetString(0));
        string[] parts = values.FirstOrDefault("").Split(',');
        double[] degrees = Array.ConvertAll(parts, part => Value.ParseNumber(part));
        if (degrees is not [var west, var south, var east, var north])
            return null;
        return WebMercatorTiles.ProjectBounds(new Box(west, south, east, north));
    }
}
