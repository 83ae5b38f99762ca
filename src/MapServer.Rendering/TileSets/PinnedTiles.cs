using System.Runtime.InteropServices;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// Holds the tiles behind some windows of a tile set, whatever the caches evict. Call <see cref="Require"/> for each
/// window, then load the tiles, then <see cref="Read"/> the windows. A window may reach past the raster: it repeats
/// the edge there, or goes round if the raster circles the Earth.
/// </summary>
internal sealed class PinnedTiles(TileSet set, int band)
{
    private const int MaxConcurrentLoads = 32;

    private readonly Dictionary<TileAddress, Tile> _tiles = [];

    /// <summary>The rectangle of each tile that holds all its required pixels, counted from its corner.</summary>
    private readonly Dictionary<TileAddress, PixelRect> _parts = [];
    private readonly IReadOnlyList<RasterLevel> _levels = set.Levels;
    private readonly double? _worldWidth = set.Crs.WorldWidth;

    public int Band => band;

    public IReadOnlyCollection<TileAddress> Addresses => _parts.Keys;

    public bool AreAllMissing => _tiles.Values.All(tile => tile == Tile.Missing);

    /// <summary>How many pixels the required tiles hold.</summary>
    public long Pixels { get; private set; }

    /// <summary>Loads one window, and copies it into a tile of its own.</summary>
    public static async ValueTask<Tile> CopyAsync(
        TileSet set,
        int level,
        int band,
        PixelRect window,
        RequestScope scope
    )
    {
        var tiles = new PinnedTiles(set, band);
        tiles.Require(level, window);

        // Each tile may be computed from further windows, and loading all of those at once would fill the memory.
        await tiles.LoadAsync(concurrentLoads: 1, scope);

        var copy = new Tile(window.Width, window.Height);
        var samples = tiles.Read(level, window, scratch: copy.Samples, out int stride);
        bool isAlreadyCopied = samples.Overlaps(copy.Samples);
        if (!isAlreadyCopied)
        {
            for (int y = 0; y < window.Height; y++)
                samples.Slice(y * stride, window.Width).CopyTo(copy.Row(y));
        }
        tiles.RecyclePartialTiles();
        return copy;
    }

    /// <summary>Whether the level circles the Earth, so that its last column borders on its first.</summary>
    public static bool Wraps(RasterLevel level, double? worldWidth)
    {
        if (worldWidth is null || !level.PixelToMap.IsAxisAligned)
            return false;
        double pixelsAroundWorld = worldWidth.Value / Math.Abs(level.PixelToMap.StepX.X);
        return Math.Abs(pixelsAroundWorld - level.Width) < 0.5;
    }

    /// <summary>Notes the tiles under a window, so that they will be loaded.</summary>
    public void Require(int levelIndex, PixelRect window)
    {
        var level = _levels[levelIndex];
        int firstY = Math.Clamp(window.Y, 0, level.Height - 1);
        int lastY = Math.Clamp(window.Bottom - 1, 0, level.Height - 1);
        int firstRow = firstY / level.TileHeight;
        int lastRow = lastY / level.TileHeight;
        long pixelsPerTile = (long)Math.Min(level.Width, level.TileWidth) * Math.Min(level.Height, level.TileHeight);

        int x = window.X;
        while (x < window.Right)
        {
            var run = RunAt(level, x, window.Right);
            var (column, xInTile) = Math.DivRem(run.SourceX, level.TileWidth);
            int width = run.RepeatsEdge ? 1 : run.Length;
            for (int row = firstRow; row <= lastRow; row++)
            {
                int top = Math.Max(0, firstY - row * level.TileHeight);
                int bottom = Math.Min(level.TileHeight, lastY + 1 - row * level.TileHeight);
                var part = new PixelRect(xInTile, top, width, bottom - top);

                var address = new TileAddress(levelIndex, column, row, band);
                ref var required = ref CollectionsMarshal.GetValueRefOrAddDefault(_parts, address, out bool isKnown);
                required = isKnown ? Enclose(required, part) : part;
                if (!isKnown)
                    Pixels += pixelsPerTile;
            }
            x += run.Length;
        }
    }

    public ValueTask LoadAsync(RequestScope scope) => LoadAsync(MaxConcurrentLoads, scope);

    /// <summary>
    /// Gives a window's samples: in place if one tile holds them all, and otherwise copied into
    /// <paramref name="scratch"/>.
    /// </summary>
    /// <param name="stride">The number of samples from the start of one row to the start of the next.</param>
    public ReadOnlySpan<uint> Read(int levelIndex, PixelRect window, Span<uint> scratch, out int stride)
    {
        var level = _levels[levelIndex];
        var firstRun = RunAt(level, window.X, window.Right);
        bool isInOneColumn = firstRun.Length == window.Width && !firstRun.RepeatsEdge;
        if (isInOneColumn && IsInOneTileRow(level, window))
        {
            var (column, xInTile) = Math.DivRem(firstRun.SourceX, level.TileWidth);
            var (row, yInTile) = Math.DivRem(window.Y, level.TileHeight);
            var tile = _tiles[new TileAddress(levelIndex, column, row, band)];
            if (tile.HasSamples)
            {
                stride = tile.Width;
                return tile.Samples[(yInTile * stride + xInTile)..];
            }
        }

        int x = window.X;
        while (x < window.Right)
        {
            var run = RunAt(level, x, window.Right);
            CopyRun(levelIndex, level, run, window, scratch, x - window.X);
            x += run.Length;
        }
        stride = window.Width;
        return scratch;
    }

    /// <summary>
    /// Hands on the memory of the tiles that were decoded just for these windows, after the last read.
    /// </summary>
    public void RecyclePartialTiles()
    {
        foreach (var tile in _tiles.Values)
        {
            if (tile.IsPartial)
                tile.Recycle();
        }
    }

    private static PixelRect Enclose(PixelRect first, PixelRect second)
    {
        int left = Math.Min(first.X, second.X);
        int top = Math.Min(first.Y, second.Y);
        int right = Math.Max(first.Right, second.Right);
        int bottom = Math.Max(first.Bottom, second.Bottom);
        return new PixelRect(left, top, right - left, bottom - top);
    }

    private static bool IsInOneTileRow(RasterLevel level, PixelRect window)
    {
        bool isOnRaster = window.Y >= 0 && window.Bottom <= level.Height;
        return isOnRaster && window.Y / level.TileHeight == (window.Bottom - 1) / level.TileHeight;
    }

    private async ValueTask LoadAsync(int concurrentLoads, RequestScope scope)
    {
        var pending = new Queue<(TileAddress Address, Task<Tile> Load)>();
        foreach (var (address, part) in _parts)
        {
            var load = set.LoadPartAsync(address, part, scope);
            if (load.IsCompletedSuccessfully)
                _tiles[address] = load.Result;
            else
                pending.Enqueue((address, load.AsTask()));

            if (pending.Count == concurrentLoads)
                await FinishOldestAsync();
        }
        while (pending.Count > 0)
            await FinishOldestAsync();

        async Task FinishOldestAsync()
        {
            var (address, load) = pending.Dequeue();
            _tiles[address] = await load;
        }
    }

    /// <summary>Copies a run of columns, over the whole height of a window, into the window's samples.</summary>
    /// <param name="xInWindow">The column of the window at which the run starts.</param>
    private void CopyRun(
        int levelIndex,
        RasterLevel level,
        ColumnRun run,
        PixelRect window,
        Span<uint> windowSamples,
        int xInWindow
    )
    {
        var (column, xInTile) = Math.DivRem(run.SourceX, level.TileWidth);
        var tile = Tile.Missing;
        int tileTop = 0;
        int tileBottom = 0;
        for (int y = 0; y < window.Height; y++)
        {
            int sourceY = Math.Clamp(window.Y + y, 0, level.Height - 1);
            if (sourceY >= tileBottom)
            {
                int row = sourceY / level.TileHeight;
                tile = _tiles[new TileAddress(levelIndex, column, row, band)];
                tileTop = row * level.TileHeight;
                tileBottom = tileTop + level.TileHeight;
            }

            var target = windowSamples.Slice(y * window.Width + xInWindow, run.Length);
            int firstSample = (sourceY - tileTop) * tile.Width + xInTile;
            if (!tile.HasSamples)
                target.Fill(Tile.NoDataSample(band));
            else if (run.RepeatsEdge)
                target.Fill(tile.Samples[firstSample]);
            else
                tile.Samples.Slice(firstSample, run.Length).CopyTo(target);
        }
    }

    /// <summary>The longest run that starts at column <paramref name="x"/> and does not pass the end.</summary>
    private ColumnRun RunAt(RasterLevel level, int x, int end)
    {
        int sourceX = x;
        if (x < 0 || x >= level.Width)
        {
            if (Wraps(level, _worldWidth))
                sourceX = (x % level.Width + level.Width) % level.Width;
            else if (x < 0)
                return new ColumnRun(SourceX: 0, Length: Math.Min(end, 0) - x, RepeatsEdge: true);
            else
                return new ColumnRun(SourceX: level.Width - 1, Length: end - x, RepeatsEdge: true);
        }

        int restOfLevel = level.Width - sourceX;
        int restOfTile = level.TileWidth - sourceX % level.TileWidth;
        int length = Math.Min(end - x, Math.Min(restOfLevel, restOfTile));
        return new ColumnRun(sourceX, length, RepeatsEdge: false);
    }

    /// <summary>Adjacent pixel columns that come from one column of tiles, or that all repeat an edge.</summary>
    /// <param name="SourceX">The pixel column of the level that the first one comes from.</param>
    private readonly record struct ColumnRun(int SourceX, int Length, bool RepeatsEdge);
}
