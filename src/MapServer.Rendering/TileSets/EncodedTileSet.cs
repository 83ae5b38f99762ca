using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// A pyramid of PNG, JPEG or WebP tiles. A level spans not its whole matrix, but only the area of the coarsest tiles
/// that hold data.
/// </summary>
internal abstract class EncodedTileSet : TileSet
{
    private const int MaxTileSidePixels = 4096;
    private const long MaxLevelSidePixels = 1 << 30;

    /// <summary>The part of its matrix that each level spans, finest first.</summary>
    private readonly MatrixWindow[] _windows;

    /// <param name="bounds">The box around the data.</param>
    protected EncodedTileSet(Crs crs, IEnumerable<TileMatrix> matrices, Box bounds)
    {
        TileMatrix[] finestFirst = [.. matrices.OrderBy(matrix => matrix.PixelSize.X)];
        if (finestFirst.Length == 0 || !finestFirst.All(HasPossibleSize))
            throw new SourceException("There is no zoom level, or one has an impossible size.");

        var coarsest = finestFirst[^1];
        var area = MatrixWindow.Covering(coarsest, bounds).Bounds;
        var windows = finestFirst.Select(matrix => MatrixWindow.Covering(matrix, area));
        _windows = [.. windows.Where(window => window.IsSmallEnough)];
        if (_windows.Length == 0)
            throw new SourceException($"Even the coarsest zoom level is over {MaxLevelSidePixels:N0} pixels across.");

        Levels = [.. _windows.Select(window => window.ToLevel())];
        Crs = crs;
        var dataInArea = bounds.Intersect(area);
        Bounds = dataInArea.IsEmpty ? area : dataInArea;
    }

    public override Crs Crs { get; }

    public override Box Bounds { get; }

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool HasStoredTiles => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; }

    /// <summary>Whether what the tiles hold beyond the bounds is padding, which is not to be shown.</summary>
    protected virtual bool EndsAtBounds => false;

    /// <summary>The colour that the tiles have where there is no data, if they have one.</summary>
    protected Color? NodataColor { get; init; }

    internal override async ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        var window = _windows[address.Level];
        long column = window.FirstColumn + address.Column;
        long row = window.FirstRow + address.Row;
        var tile = await DecodeAsync(window.Matrix, column, row, scope);
        if (tile is null)
            return Tile.Missing;

        ClearPadding(tile, window.Matrix.BoxOf(column, row));
        ClearNodata(tile);
        return tile.Channel(address.Band);
    }

    /// <summary>Reads a pixel's channels from the finest level that has a tile there.</summary>
    internal override async ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope)
    {
        var position = Levels[0].PixelToMap.Apply(new Xy(x + 0.5, y + 0.5));
        foreach (var (levelIndex, level) in Levels.Index())
        {
            if (Locate(position, levelIndex) is not { } pixel)
                continue;

            var (column, xInTile) = Math.DivRem((int)pixel.X, level.TileWidth);
            var (row, yInTile) = Math.DivRem((int)pixel.Y, level.TileHeight);
            var tile = await LoadAsync(new TileAddress(levelIndex, column, row, TileAddress.Colors), scope);
            if (tile.HasSamples)
                return tile.ChannelsAt(xInTile, yInTile);
        }
        return null;
    }

    /// <summary>
    /// Finds the stored tile that shows exactly this view, if there is one. The file is decoded too, so it is known to
    /// be whole.
    /// </summary>
    internal async ValueTask<(byte[] File, Tile Pixels)?> FindStoredAsync(Viewport view, RequestScope scope)
    {
        if (view.Rotation != 0 || !view.Crs.Equals(Crs))
            return null;

        foreach (var window in _windows)
        {
            var matrix = window.Matrix;
            if (matrix.TileWidth != view.Width || matrix.TileHeight != view.Height)
                continue;
            var centerTile = matrix.Cover(Box.Around(view.Bounds.Center));
            if (!view.Shows(matrix.BoxOf(centerTile.Column, centerTile.Row)))
                continue;

            byte[]? file = await ReadAsync(matrix, centerTile.Column, centerTile.Row, scope);
            if (file is null)
                return null;

            var pixels = Decode(file, matrix);
            bool showsPadding = ClearPadding(pixels, matrix.BoxOf(centerTile.Column, centerTile.Row));
            bool showsNodata = ClearNodata(pixels);
            return showsPadding || showsNodata ? null : (file, pixels);
        }
        return null;
    }

    /// <summary>Reads the file of a tile, or gives null where there is no tile.</summary>
    /// <exception cref="SourceException">The tile cannot be read.</exception>
    protected abstract ValueTask<byte[]?> ReadAsync(TileMatrix matrix, long column, long row, RequestScope scope);

    /// <summary>Reads and decodes a tile, or gives null where there is no tile.</summary>
    protected virtual async ValueTask<Tile?> DecodeAsync(TileMatrix matrix, long column, long row, RequestScope scope)
    {
        byte[]? file = await ReadAsync(matrix, column, row, scope);
        return file is null ? null : Decode(file, matrix);
    }

    private static Tile Decode(byte[] file, TileMatrix matrix) =>
        ImageDecoder.Decode(file, matrix.TileWidth, matrix.TileHeight);

    /// <summary>Makes pixels transparent, and tells whether any of them was not.</summary>
    private static bool Clear(Span<uint> pixels)
    {
        bool wereVisible = pixels.ContainsAnyExcept(0u);
        pixels.Clear();
        return wereVisible;
    }

    /// <summary>Finds the border between pixels that is nearest to a share of a tile's side.</summary>
    private static int NearestBorder(double share, int sidePixels) =>
        (int)Math.Round(Math.Clamp(share, 0, 1) * sidePixels);

    /// <summary>Clears the pixels whose centres lie beyond the bounds, and tells whether that changed any.</summary>
    /// <param name="area">What the tile covers, in map units.</param>
    private bool ClearPadding(Tile tile, Box area)
    {
        bool boundsHaveArea = Bounds.Width > 0 && Bounds.Height > 0;
        if (!EndsAtBounds || !boundsHaveArea)
            return false;

        int left = NearestBorder((Bounds.MinX - area.MinX) / area.Width, tile.Width);
        int right = NearestBorder((Bounds.MaxX - area.MinX) / area.Width, tile.Width);
        int top = NearestBorder((area.MaxY - Bounds.MaxY) / area.Height, tile.Height);
        int bottom = NearestBorder((area.MaxY - Bounds.MinY) / area.Height, tile.Height);

        bool hasChanged = Clear(tile.Samples[..(top * tile.Width)]);
        hasChanged |= Clear(tile.Samples[(bottom * tile.Width)..]);
        for (int y = top; y < bottom; y++)
        {
            hasChanged |= Clear(tile.Row(y)[..left]);
            hasChanged |= Clear(tile.Row(y)[right..]);
        }
        return hasChanged;
    }

    /// <summary>Clears the pixels that have the colour of no data, and tells whether there were any.</summary>
    private bool ClearNodata(Tile tile)
    {
        if (NodataColor is not { } color || !tile.Samples.Contains(color.Premultiplied))
            return false;

        tile.Samples.Replace(color.Premultiplied, 0u);
        return true;
    }

    private static bool HasPossibleSize(TileMatrix matrix)
    {
        bool hasValidTileSize =
            matrix.TileWidth is > 0 and <= MaxTileSidePixels && matrix.TileHeight is > 0 and <= MaxTileSidePixels;
        bool hasTiles = matrix.Columns > 0 && matrix.Rows > 0;
        bool hasValidPixelSize = matrix.PixelSize.IsFinite && matrix.PixelSize.X > 0 && matrix.PixelSize.Y > 0;
        return hasValidTileSize && hasTiles && hasValidPixelSize && matrix.Corner.IsFinite;
    }

    /// <summary>A block of tiles within a matrix.</summary>
    private sealed record MatrixWindow(TileMatrix Matrix, long FirstColumn, long FirstRow, long Columns, long Rows)
    {
        public Box Bounds => Matrix.BoxOf(FirstColumn, FirstRow, Columns, Rows);

        /// <summary>Whether the block's pixels can be counted in 32 bits, as those of a level must be.</summary>
        public bool IsSmallEnough =>
            Columns <= MaxLevelSidePixels / Matrix.TileWidth && Rows <= MaxLevelSidePixels / Matrix.TileHeight;

        public static MatrixWindow Covering(TileMatrix matrix, Box area)
        {
            var tiles = matrix.Cover(area);
            return new MatrixWindow(matrix, tiles.Column, tiles.Row, tiles.Columns, tiles.Rows);
        }

        public RasterLevel ToLevel()
        {
            int width = (int)(Columns * Matrix.TileWidth);
            int height = (int)(Rows * Matrix.TileHeight);
            var pixelToMap = Affine.NorthUp(Bounds, width, height);
            return new RasterLevel(width, height, Matrix.TileWidth, Matrix.TileHeight, pixelToMap);
        }
    }
}
