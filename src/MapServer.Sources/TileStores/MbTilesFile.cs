using System.Globalization;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Features;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.TileStores;

/// <summary>Raster MBTiles: Web Mercator tiles in SQLite, with rows counted from the bottom.</summary>
internal sealed class MbTilesFile(SqliteFile file, IEnumerable<TileMatrix> matrices, Box bounds, Digest fingerprint)
    : EncodedTileSet(Crs.WebMercator, matrices, bounds)
{
    public override string Fingerprint => $"{fingerprint}";

    public static DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var file = new SqliteFile(path);
        try
        {
            // The tiles themselves tell the levels and the size, since the metadata is often wrong.
            var first = file.List("SELECT tile_data FROM tiles LIMIT 1", row => row.GetFieldValue<byte[]>(0))
                .FirstOrDefault()
                ?? throw new SourceException("The file holds no tiles.");
            int side = SideOf(first);
            List<TileMatrix> matrices =
            [
                .. TileMatrix
                    .Of(TileGrid.WebMercatorQuad)
                    .Where(
                        (_, zoom) =>
                            file.List("SELECT 1 FROM tiles WHERE zoom_level = $1 LIMIT 1", _ => 1, zoom).Count > 0
                    )
                    .Select(matrix => matrix.WithTileSize(side)),
            ];
            if (matrices.Count == 0)
                throw new SourceException("The file holds no tiles of zoom 0 to 24.");
            var held = file.List(
                "SELECT min(tile_column), max(tile_column), min(tile_row), max(tile_row) FROM tiles WHERE zoom_level = $1",
                row =>
                    matrices[0]
                        .BoxOf(
                            row.GetInt64(0),
                            matrices[0].Rows - 1 - row.GetInt64(3),
                            row.GetInt64(1) - row.GetInt64(0) + 1,
                            row.GetInt64(3) - row.GetInt64(2) + 1
                        ),
                int.Parse(matrices[0].Id, CultureInfo.InvariantCulture)
            )[0];
            double[] stated =
            [
                .. file.List("SELECT value FROM metadata WHERE name = 'bounds'", row => row.GetString(0))
                    .FirstOrDefault("")
                    .Split(',')
                    .Select(part => Value.ParseNumber(part)),
            ];
            var bounds =
                stated is [var west, var south, var east, var north]
                && InMercator(new(west, south, east, north)).Intersect(held) is { Width: > 0, Height: > 0 } shared
                    ? shared
                    : held;
            return new MbTilesFile(file, matrices, bounds, Digest.OfDatabase(path, context));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public static Box InMercator(Box degrees) =>
        Extents.FromGeographic(
            Crs.WebMercator,
            new(degrees.MinX, Math.Max(-85.06, degrees.MinY), degrees.MaxX, Math.Min(85.06, degrees.MaxY))
        );

    /// <exception cref="SourceException">The tile is no image.</exception>
    public static int SideOf(byte[] tile) =>
        ImageDecoder.FormatOf(tile) is null
            ? throw new SourceException("The tiles are not PNG, JPEG or WebP images. Vector tiles are not supported.")
            : ImageDecoder.Decode(tile, 4096 * 4096).Width;

    protected override ValueTask<byte[]?> ReadAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    ) =>
        new(
            file.List(
                    "SELECT tile_data FROM tiles WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3",
                    found => found.GetValue(0) as byte[],
                    int.Parse(matrix.Id, CultureInfo.InvariantCulture),
                    column,
                    matrix.Rows - 1 - row
                )
                .FirstOrDefault()
        );

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }
}
