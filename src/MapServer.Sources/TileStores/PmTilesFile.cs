using System.Globalization;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;
using MapServer.Sources.Files;

namespace MapServer.Sources.TileStores;

/// <summary>Raster PMTiles, version 3: Web Mercator tiles that are numbered along a Hilbert curve.</summary>
internal sealed class PmTilesFile(
    PmTilesArchive archive,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    bool endsAtBounds,
    LazyFingerprint fingerprint
) : EncodedTileSet(Crs.WebMercator, matrices, bounds)
{
    public override string Fingerprint => fingerprint.ToString();

    protected override bool EndsAtBounds => endsAtBounds;

    public static PmTilesFile Open(string path, SourceContext context)
    {
        var file = new FileBytes(path);
        try
        {
            var header = new PmTilesHeader(file);
            var archive = new PmTilesArchive(file, header);
            byte[] firstTile = archive.FindFirstTile() ?? throw new SourceException("The file holds no tiles.");
            int tileSize = WebMercatorTiles.MeasureTileSize(firstTile);

            var statedBounds = WebMercatorTiles.ProjectBounds(header.BoundsInDegrees);
            bool hasArea = statedBounds.Width > 0 && statedBounds.Height > 0;
            var bounds = hasArea ? statedBounds : TileGrid.WebMercatorQuad.Bounds;

            var levels = TileMatrix.Of(TileGrid.WebMercatorQuad).Take(header.MinZoom..(header.MaxZoom + 1));
            var matrices = levels.Select(matrix => matrix.WithTileSize(tileSize)).ToList();
            bool endsAtBounds = matrices.Count > 0 && HasTrustedBounds(archive, statedBounds, finest: matrices[^1]);
            return new PmTilesFile(archive, matrices, bounds, endsAtBounds, LazyFingerprint.OfFile(path, context));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Returns a tile's id: its place on its level's curve, after all the tiles of coarser levels.</summary>
    public static long IdOf(int zoom, long column, long row)
    {
        // Level z has 4^z tiles, so the coarser levels have 1 + 4 + 16 + ... = (4^zoom - 1) / 3 together.
        long tilesOnLevel = 1L << (2 * zoom);
        long coarserTiles = (tilesOnLevel - 1) / 3;
        return coarserTiles + Hilbert.Index(zoom, column, row);
    }

    protected override ValueTask<byte[]?> ReadAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        int zoom = int.Parse(matrix.Id, CultureInfo.InvariantCulture);
        return ValueTask.FromResult(archive.FindTile(IdOf(zoom, column, row)));
    }

    protected override void Dispose(bool disposing)
    {
        archive.Dispose();
        base.Dispose(disposing);
    }

    private static bool HasTrustedBounds(PmTilesArchive archive, Box bounds, TileMatrix finest)
    {
        int zoom = int.Parse(finest.Id, CultureInfo.InvariantCulture);
        try
        {
            // A seeded MBTiles file keeps its metadata when it is converted.
            bool isSeeded = archive.ReadMetadata().Contains(WebMercatorTiles.SeedMarker, StringComparison.Ordinal);
            return !isSeeded && WebMercatorTiles.TilesEndAt(bounds, finest, HasTile);
        }
        catch (SourceException)
        {
            // Damage is reported by the maps that need the damaged part.
            return false;
        }

        bool HasTile(long column, long row) => archive.FindTile(IdOf(zoom, column, row)) != null;
    }
}
