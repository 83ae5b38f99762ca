using MapServer.Rendering.Encoders;

namespace MapServer.Rendering.Rasters;

/// <summary>One zoom level of a store or a service, with rows counted from the top.</summary>
/// <param name="Id">What the store calls the level.</param>
/// <param name="Corner">The top left corner of the first tile.</param>
/// <param name="Pixel">The width and height of a pixel, in map units.</param>
internal sealed record TileMatrix(
    string Id,
    Xy Corner,
    Xy Pixel,
    int TileWidth,
    int TileHeight,
    long Columns,
    long Rows
)
{
    public static IEnumerable<TileMatrix> Of(TileGrid grid) =>
        grid.UnitsPerPixel.Select(
            (size, zoom) =>
                new TileMatrix(
                    $"{zoom}",
                    new(grid.Bounds.MinX, grid.Bounds.MaxY),
                    new(size, size),
                    grid.TileSize,
                    grid.TileSize,
                    grid.Columns(zoom),
                    grid.Rows(zoom)
                )
        );

    /// <summary>The same tiles with so many pixels across.</summary>
    public TileMatrix WithTileSize(int side) =>
        this with
        {
            Pixel = Pixel * ((double)TileWidth / side),
            TileWidth = side,
            TileHeight = side,
        };

    public Box BoxOf(long column, long row, long columns = 1, long rows = 1) =>
        new(
            Corner.X + column * TileWidth * Pixel.X,
            Corner.Y - (row + rows) * TileHeight * Pixel.Y,
            Corner.X + (column + columns) * TileWidth * Pixel.X,
            Corner.Y - row * TileHeight * Pixel.Y
        );

    /// <summary>The tiles that cover a box: at least one, and none outside the matrix.</summary>
    public (long Column, long Row, long Columns, long Rows) Cover(Box box)
    {
        static (long, long) Span(double from, double to, long count) =>
            Math.Clamp((long)Math.Floor(from + 1e-6), 0, count - 1) is var first
                ? (first, Math.Clamp((long)Math.Ceiling(to - 1e-6), first + 1, count) - first)
                : default;
        var ((column, columns), (row, rows)) = (
            Span((box.MinX - Corner.X) / TileWidth / Pixel.X, (box.MaxX - Corner.X) / TileWidth / Pixel.X, Columns),
            Span((Corner.Y - box.MaxY) / TileHeight / Pixel.Y, (Corner.Y - box.MinY) / TileHeight / Pixel.Y, Rows)
        );
        return (column, row, columns, rows);
    }
}

/// <summary>A pyramid of PNG, JPEG or WebP tiles. Its levels span only the coarsest tiles that hold data.</summary>
internal abstract class EncodedTileSet : TileSet
{
    private const long WidestLevel = 1 << 30;
    private readonly (TileMatrix Matrix, long Column, long Row)[] _windows;

    /// <param name="bounds">Around the data.</param>
    protected EncodedTileSet(Crs crs, IEnumerable<TileMatrix> matrices, Box bounds)
    {
        TileMatrix[] sorted = [.. matrices.OrderBy(matrix => matrix.Pixel.X)];
        if (
            sorted.Length == 0
            || !sorted.All(matrix =>
                matrix
                    is {
                        TileWidth: > 0 and <= 4096,
                        TileHeight: > 0 and <= 4096,
                        Columns: > 0,
                        Rows: > 0,
                        Pixel: { X: > 0, Y: > 0, IsFinite: true },
                        Corner.IsFinite: true
                    }
            )
        )
        {
            throw new SourceException("There is no zoom level, or one has an impossible size.");
        }
        var top = sorted[^1].Cover(bounds);
        var common = sorted[^1].BoxOf(top.Column, top.Row, top.Columns, top.Rows);
        var windows = sorted
            .Select(matrix => (Matrix: matrix, Tiles: matrix.Cover(common)))
            .Where(level =>
                level.Tiles.Columns <= WidestLevel / level.Matrix.TileWidth
                && level.Tiles.Rows <= WidestLevel / level.Matrix.TileHeight
            )
            .ToList();
        if (windows.Count == 0)
            throw new SourceException($"Even the coarsest zoom level is over {WidestLevel:N0} pixels across.");
        _windows = [.. windows.Select(level => (level.Matrix, level.Tiles.Column, level.Tiles.Row))];
        Levels =
        [
            .. from level in windows
            let matrix = level.Matrix
            let size = new Xy(level.Tiles.Columns * matrix.TileWidth, level.Tiles.Rows * matrix.TileHeight)
            select new RasterLevel(
                (int)size.X,
                (int)size.Y,
                matrix.TileWidth,
                matrix.TileHeight,
                Affine.NorthUp(
                    matrix.BoxOf(level.Tiles.Column, level.Tiles.Row, level.Tiles.Columns, level.Tiles.Rows),
                    size.X,
                    size.Y
                )
            ),
        ];
        (Crs, Bounds) = (crs, bounds.Intersect(common) is { IsEmpty: false } shared ? shared : common);
    }

    public override Crs Crs { get; }

    public override Box Bounds { get; }

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool HasStoredTiles => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    internal override async ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        var (matrix, column, row) = _windows[address.Level];
        return await DecodeAsync(matrix, column + address.Column, row + address.Row, cancellation) is { } tile
            ? tile.Channel(address.Band)
            : Tile.Missing;
    }

    /// <summary>From the finest level that has a tile there.</summary>
    internal override async ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation)
    {
        var position = Levels[0].PixelToMap.Apply(new Xy(x + 0.5, y + 0.5));
        foreach (var (index, level) in Levels.Index())
        {
            if (
                Locate(position, index) is { } pixel
                && await LoadAsync(
                    new(index, (int)pixel.X / level.TileWidth, (int)pixel.Y / level.TileHeight, TileAddress.Colors),
                    cancellation
                )
                    is { Width: > 0 } tile
            )
            {
                return tile.ChannelsAt((int)pixel.X % level.TileWidth, (int)pixel.Y % level.TileHeight);
            }
        }
        return null;
    }

    /// <summary>The stored tile that shows exactly this view, if there is one. It has been decoded once, so it is known to be whole.</summary>
    internal async ValueTask<(byte[] File, Tile Pixels)?> FindStoredAsync(Viewport view, CancellationToken cancellation)
    {
        if (view.Rotation != 0 || !view.Crs.Equals(Crs))
            return null;
        foreach (
            var (matrix, _, _) in _windows.Where(level =>
                level.Matrix.TileWidth == view.Width && level.Matrix.TileHeight == view.Height
            )
        )
        {
            var (column, row, _, _) = matrix.Cover(Box.Around(view.Bounds.Center));
            if (view.Shows(matrix.BoxOf(column, row)))
            {
                return await ReadAsync(matrix, column, row, cancellation) is { } file
                    ? (file, Decode(file, matrix))
                    : null;
            }
        }
        return null;
    }

    /// <summary>Null where there is no tile.</summary>
    /// <exception cref="SourceException">The tile cannot be read.</exception>
    protected abstract ValueTask<byte[]?> ReadAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    );

    protected virtual async ValueTask<Tile?> DecodeAsync(
        TileMatrix matrix,
        long column,
        long row,
        CancellationToken cancellation
    ) => await ReadAsync(matrix, column, row, cancellation) is { } file ? Decode(file, matrix) : null;

    private static Tile Decode(byte[] file, TileMatrix matrix) =>
        ImageDecoder.Decode(file, matrix.TileWidth, matrix.TileHeight);
}
