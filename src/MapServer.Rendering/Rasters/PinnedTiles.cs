using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>
/// The tiles behind some windows of a tile set, held whatever the caches evict. Name the windows, load, then read them.
/// A window may reach past the raster: it repeats the edge, or goes round if the raster circles the Earth.
/// </summary>
internal sealed class PinnedTiles(TileSet set, int band)
{
    private readonly Dictionary<TileAddress, Tile> _tiles = [];
    private readonly IReadOnlyList<RasterLevel> _levels = set.Levels;
    private readonly double? _worldWidth = set.Crs.WorldWidth;

    public int Band => band;

    public IReadOnlyCollection<TileAddress> Addresses => _tiles.Keys;

    public bool AreAllMissing => _tiles.Values.All(tile => tile == Tile.Missing);

    /// <summary>How many pixels the named tiles hold.</summary>
    public long Pixels { get; private set; }

    /// <summary>Copies one window. Its tiles load one by one: they may be computed from further windows, which all at once would fill the memory.</summary>
    public static async ValueTask<Tile> CopyAsync(
        TileSet set,
        int level,
        int band,
        PixelRect window,
        CancellationToken cancellation
    )
    {
        var tiles = new PinnedTiles(set, band);
        tiles.Require(level, window);
        await tiles.LoadAsync(1, cancellation);
        var copy = new Tile(window.Width, window.Height);
        var samples = tiles.Read(level, window, copy.Samples, out int stride);
        for (int y = 0; y < window.Height && !samples.Overlaps(copy.Samples); y++)
            samples.Slice(y * stride, window.Width).CopyTo(copy.Row(y));
        return copy;
    }

    /// <summary>Whether the level's last column borders on its first.</summary>
    public static bool Wraps(RasterLevel level, double? worldWidth) =>
        worldWidth is { } width
        && level.PixelToMap.IsAxisAligned
        && Math.Abs(width / Math.Abs(level.PixelToMap.StepX.X) - level.Width) < 0.5;

    public void Require(int levelIndex, PixelRect window)
    {
        var level = _levels[levelIndex];
        int firstRow = Math.Clamp(window.Y, 0, level.Height - 1) / level.TileHeight,
            lastRow = Math.Clamp(window.Bottom - 1, 0, level.Height - 1) / level.TileHeight;
        for (int x = window.X; x < window.Right; )
        {
            var run = RunAt(level, x, window.Right);
            for (int row = firstRow; row <= lastRow; row++)
            {
                if (_tiles.TryAdd(new(levelIndex, run.Source / level.TileWidth, row, band), Tile.Missing))
                    Pixels += (long)Math.Min(level.Width, level.TileWidth) * Math.Min(level.Height, level.TileHeight);
            }
            x += run.Length;
        }
    }

    public ValueTask LoadAsync(CancellationToken cancellation) => LoadAsync(32, cancellation);

    private async ValueTask LoadAsync(int atOnce, CancellationToken cancellation)
    {
        var pending = new Queue<(TileAddress Address, Task<Tile> Load)>();
        foreach (var address in _tiles.Keys.ToArray())
        {
            var load = set.LoadAsync(address, cancellation);
            if (load.IsCompletedSuccessfully)
                _tiles[address] = load.Result;
            else
                pending.Enqueue((address, load.AsTask()));
            if (pending.Count == atOnce)
                await FinishOneAsync();
        }
        while (pending.Count > 0)
            await FinishOneAsync();

        async Task FinishOneAsync()
        {
            var (address, load) = pending.Dequeue();
            _tiles[address] = await load;
        }
    }

    /// <summary>Gives a window's samples: in place if one tile holds them all, else copied into <paramref name="scratch"/>.</summary>
    public ReadOnlySpan<uint> Read(int levelIndex, PixelRect window, Span<uint> scratch, out int stride)
    {
        var level = _levels[levelIndex];
        var first = RunAt(level, window.X, window.Right);
        if (
            first.Length == window.Width
            && !first.Repeats
            && window.Y >= 0
            && window.Bottom <= level.Height
            && window.Y / level.TileHeight == (window.Bottom - 1) / level.TileHeight
            && _tiles[new(levelIndex, first.Source / level.TileWidth, window.Y / level.TileHeight, band)]
                is { Width: > 0 } whole
        )
        {
            stride = whole.Width;
            return whole.Samples[(window.Y % level.TileHeight * stride + first.Source % level.TileWidth)..];
        }

        stride = window.Width;
        for (int x = window.X; x < window.Right; )
        {
            var run = RunAt(level, x, window.Right);
            int column = run.Source / level.TileWidth,
                left = run.Source % level.TileWidth,
                top = 0,
                bottom = 0;
            var tile = Tile.Missing;
            for (int y = 0; y < window.Height; y++)
            {
                int sourceY = Math.Clamp(window.Y + y, 0, level.Height - 1);
                if (sourceY >= bottom)
                {
                    tile = _tiles[new(levelIndex, column, sourceY / level.TileHeight, band)];
                    top = sourceY / level.TileHeight * level.TileHeight;
                    bottom = top + level.TileHeight;
                }
                var target = scratch.Slice(y * stride + x - window.X, run.Length);
                if (tile.Width == 0)
                    target.Fill(Tile.Empty(band));
                else if (run.Repeats)
                    target.Fill(tile.Samples[(sourceY - top) * tile.Width + left]);
                else
                    tile.Samples.Slice((sourceY - top) * tile.Width + left, run.Length).CopyTo(target);
            }
            x += run.Length;
        }
        return scratch;
    }

    /// <summary>The columns from <paramref name="x"/> on that come from one tile, or that all repeat one edge column.</summary>
    private (int Source, int Length, bool Repeats) RunAt(RasterLevel level, int x, int end)
    {
        int source = x;
        if (x < 0 || x >= level.Width)
        {
            if (!Wraps(level, _worldWidth))
                return x < 0 ? (0, Math.Min(end, 0) - x, true) : (level.Width - 1, end - x, true);
            source = (x % level.Width + level.Width) % level.Width;
        }
        return (
            source,
            Math.Min(end - x, Math.Min(level.Width - source, level.TileWidth - source % level.TileWidth)),
            false
        );
    }
}
