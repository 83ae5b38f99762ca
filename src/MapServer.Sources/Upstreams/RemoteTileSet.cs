using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>Tiles that are fetched, singly or cut from metatiles. The upstream's cache holds them, since they run out.</summary>
/// <param name="addressOf">For an image of some tiles with a gutter around them; null where the service is known to have none.</param>
/// <param name="meta">Tiles across and down a metatile.</param>
internal sealed class RemoteTileSet(
    Crs crs,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    UpstreamCache cache,
    Func<TileMatrix, long, long, Viewport, Uri?> addressOf,
    int meta = 1,
    int gutter = 0,
    bool isSparse = true
) : EncodedTileSet(crs, matrices, bounds)
{
    public override string Fingerprint => "";

    internal override bool IsVolatile => true;

    internal override bool IsSparse => isSparse;

    protected override async ValueTask<byte[]?> ReadAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    ) => meta == 1 && gutter == 0 ? (await FetchAsync(matrix, column, row, cancellation)).File : null;

    protected override async ValueTask<Tile?> DecodeAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    )
    {
        var image = (await FetchAsync(matrix, column - column % meta, row - row % meta, cancellation)).Pixels;
        if (image is null || image.Width == matrix.TileWidth && image.Height == matrix.TileHeight)
            return image;
        var tile = new Tile(matrix.TileWidth, matrix.TileHeight);
        for (int y = 0; y < tile.Height; y++)
        {
            image
                .Row(gutter + (int)(row % meta) * tile.Height + y)
                .Slice(gutter + (int)(column % meta) * tile.Width, tile.Width)
                .CopyTo(tile.Row(y));
        }

        return tile;
    }

    private ValueTask<UpstreamImage> FetchAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    )
    {
        var (columns, rows) = ((int)Math.Min(meta, matrix.Columns - column), (int)Math.Min(meta, matrix.Rows - row));
        var view = Viewport
            .Of(Crs, matrix.BoxOf(column, row, columns, rows), columns * matrix.TileWidth, rows * matrix.TileHeight)
            .Grow(gutter);
        return addressOf(matrix, column, row, view) is { } address
            ? cache.GetAsync(address, view.Width, view.Height, isBrief: false, cancellation)
            : new(new UpstreamImage(null, null));
    }
}
