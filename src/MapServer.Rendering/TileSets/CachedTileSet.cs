using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>Keeps another set's decoded tiles.</summary>
/// <param name="parentTiles">Whether a missing tile is filled from the next coarser level.</param>
internal sealed class CachedTileSet(TileSet inner, ByteCache cache, bool parentTiles)
    : DerivedTileSet(inner, cache, recipe: parentTiles ? "" : "/bare")
{
    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        // A set that is in memory holds its colours ready. A numeric band is computed from them, and so is cached.
        bool isAlreadyInMemory = Inner.IsInMemory && address.Band == TileAddress.Colors;
        return isAlreadyInMemory ? Inner.LoadAsync(address, scope) : base.LoadAsync(address, scope);
    }

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        var tile = await Inner.LoadAsync(address, scope);
        if (tile != Tile.Missing)
            return tile;

        bool isCoarsestLevel = address.Level == Levels.Count - 1;
        bool parentCanStandIn = parentTiles && Inner.IsSparse && !isCoarsestLevel;
        if (!parentCanStandIn)
            return Tile.Missing;
        return await EnlargeFromParentAsync(address, scope);
    }

    /// <summary>Makes a tile from the nearest pixels of the next coarser level, unless that is empty too.</summary>
    private async ValueTask<Tile> EnlargeFromParentAsync(TileAddress address, RequestScope scope)
    {
        int parentLevel = address.Level + 1;
        var level = Levels[address.Level];
        var pixels = level.PixelsOf(address);
        var mapToParent = Levels[parentLevel].PixelToMap.Invert();

        (int X, int Y) ParentPixelOf(int x, int y)
        {
            var center = new Xy(pixels.X + x + 0.5, pixels.Y + y + 0.5);
            var inParent = mapToParent.Apply(level.PixelToMap.Apply(center));
            return ((int)inParent.X, (int)inParent.Y);
        }

        var first = ParentPixelOf(0, 0);
        var last = ParentPixelOf(pixels.Width - 1, pixels.Height - 1);
        var window = new PixelRect(first.X, first.Y, last.X - first.X + 1, last.Y - first.Y + 1);
        var coarse = await PinnedTiles.CopyAsync(this, parentLevel, address.Band, window, scope);
        bool hasData = coarse.Samples.ContainsAnyExcept(Tile.NoDataSample(address.Band));
        if (!hasData)
            return Tile.Missing;

        var tile = new Tile(pixels.Width, pixels.Height);
        for (int y = 0; y < tile.Height; y++)
        {
            var row = tile.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                var parent = ParentPixelOf(x, y);
                row[x] = coarse.Row(parent.Y - window.Y)[parent.X - window.X];
            }
        }
        return tile;
    }
}
