using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Tiles that are fetched, singly or cut from metatiles. They expire, so the <see cref="UpstreamCache"/> holds them.
/// </summary>
/// <param name="metaTileSize">The number of tiles across and down a metatile.</param>
/// <param name="gutterPixels">The margin that is fetched around a metatile, and cut off.</param>
internal sealed class RemoteTileSet(
    Crs crs,
    IEnumerable<TileMatrix> matrices,
    Box bounds,
    UpstreamCache cache,
    RemoteTileSet.AddressOf addressOf,
    int metaTileSize = 1,
    int gutterPixels = 0,
    bool isSparse = true
) : EncodedTileSet(crs, matrices, bounds)
{
    /// <summary>Gives the address of a tile or metatile, or null where the service is known to have none.</summary>
    /// <param name="image">What the image shows, with its gutter.</param>
    public delegate Uri? AddressOf(TileMatrix matrix, long column, long row, Viewport image);

    /// <summary>Empty, because the tiles are volatile and the upstream cache keeps them by their address.</summary>
    public override string Fingerprint => "";

    internal override bool IsVolatile => true;

    internal override bool IsSparse => isSparse;

    protected override async ValueTask<byte[]?> ReadAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        // A tile that is cut from a larger image has no file of its own.
        if (metaTileSize != 1 || gutterPixels != 0)
            return null;
        var image = await FetchAsync(matrix, column, row, scope);
        return image.File;
    }

    protected override async ValueTask<Tile?> DecodeAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        int columnInMetaTile = (int)(column % metaTileSize);
        int rowInMetaTile = (int)(row % metaTileSize);
        var image = await FetchAsync(matrix, column - columnInMetaTile, row - rowInMetaTile, scope);
        if (image.Pixels is not { } pixels)
            return null;
        if (pixels.Width == matrix.TileWidth && pixels.Height == matrix.TileHeight)
            return pixels;

        var tile = new Tile(matrix.TileWidth, matrix.TileHeight);
        int left = gutterPixels + columnInMetaTile * tile.Width;
        int top = gutterPixels + rowInMetaTile * tile.Height;
        for (int y = 0; y < tile.Height; y++)
            pixels.Row(top + y).Slice(left, tile.Width).CopyTo(tile.Row(y));
        return tile;
    }

    /// <summary>Fetches the metatile whose first tile has this column and row.</summary>
    private ValueTask<UpstreamImage> FetchAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        int columns = (int)Math.Min(metaTileSize, matrix.Columns - column);
        int rows = (int)Math.Min(metaTileSize, matrix.Rows - row);
        var box = matrix.BoxOf(column, row, columns, rows);
        var view = Viewport.Of(Crs, box, columns * matrix.TileWidth, rows * matrix.TileHeight).Grow(gutterPixels);

        if (addressOf(matrix, column, row, view) is not { } address)
            return ValueTask.FromResult(UpstreamImage.None);
        return cache.GetAsync(address, view.Width, view.Height, isSingleUse: false, scope);
    }
}
