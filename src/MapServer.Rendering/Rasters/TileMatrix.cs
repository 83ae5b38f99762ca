namespace MapServer.Rendering.Rasters;

/// <summary>One zoom level of a store or a service, with rows counted from the top.</summary>
/// <param name="Id">What the store calls the level.</param>
/// <param name="Corner">The top left corner of the first tile.</param>
/// <param name="PixelSize">The width and height of a pixel, in map units.</param>
internal sealed record TileMatrix(
    string Id,
    Xy Corner,
    Xy PixelSize,
    int TileWidth,
    int TileHeight,
    long Columns,
    long Rows
)
{
    /// <summary>An overlap of less than this share of a tile is taken for a rounding error, and ignored.</summary>
    private const double RoundingShare = 1e-6;

    /// <summary>A matrix for each zoom level of a grid.</summary>
    public static IEnumerable<TileMatrix> Of(TileGrid grid)
    {
        var corner = new Xy(grid.Bounds.MinX, grid.Bounds.MaxY);
        int side = grid.TileSize;
        foreach (var (zoom, unitsPerPixel) in grid.UnitsPerPixel.Index())
        {
            var pixel = new Xy(unitsPerPixel, unitsPerPixel);
            yield return new TileMatrix($"{zoom}", corner, pixel, side, side, grid.Columns(zoom), grid.Rows(zoom));
        }
    }

    /// <summary>The same tiles, each with this many pixels across.</summary>
    public TileMatrix WithTileSize(int side) =>
        this with
        {
            PixelSize = PixelSize * ((double)TileWidth / side),
            TileWidth = side,
            TileHeight = side,
        };

    /// <summary>The area of a tile, or of a block of tiles that starts with it, in map units.</summary>
    public Box BoxOf(long column, long row, long columns = 1, long rows = 1) =>
        new(
            MinX: Corner.X + column * TileWidth * PixelSize.X,
            MinY: Corner.Y - (row + rows) * TileHeight * PixelSize.Y,
            MaxX: Corner.X + (column + columns) * TileWidth * PixelSize.X,
            MaxY: Corner.Y - row * TileHeight * PixelSize.Y
        );

    /// <summary>The block of tiles that covers a box. It has at least one tile, and none outside the matrix.</summary>
    public (long Column, long Row, long Columns, long Rows) Cover(Box box)
    {
        // Measure the sides of the box in tiles from the corner.
        double left = (box.MinX - Corner.X) / TileWidth / PixelSize.X;
        double right = (box.MaxX - Corner.X) / TileWidth / PixelSize.X;
        double top = (Corner.Y - box.MaxY) / TileHeight / PixelSize.Y;
        double bottom = (Corner.Y - box.MinY) / TileHeight / PixelSize.Y;

        var columns = CoverRange(left, right, Columns);
        var rows = CoverRange(top, bottom, Rows);
        return (columns.First, rows.First, columns.Count, rows.Count);
    }

    private static (long First, long Count) CoverRange(double from, double to, long tileCount)
    {
        long first = Math.Clamp((long)Math.Floor(from + RoundingShare), 0, tileCount - 1);
        long end = Math.Clamp((long)Math.Ceiling(to - RoundingShare), first + 1, tileCount);
        return (first, end - first);
    }
}
