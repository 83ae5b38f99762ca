using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Rasters;

/// <summary>Keeps another set's decoded tiles, and may fill those that it lacks from a coarser level.</summary>
internal sealed class CachedTileSet(TileSet inner, ByteCache cache, bool parentTiles)
    : DerivedTileSet(inner, cache, parentTiles ? "" : "/bare")
{
    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation) =>
        Inner.IsInMemory && address.Band == TileAddress.Colors
            ? Inner.LoadAsync(address, cancellation)
            : base.LoadAsync(address, cancellation);

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, CancellationToken cancellation)
    {
        var tile = await Inner.LoadAsync(address, cancellation);
        if (tile != Tile.Missing || !parentTiles || !Inner.IsSparse || address.Level == Levels.Count - 1)
            return tile;

        RasterLevel level = Levels[address.Level],
            parent = Levels[address.Level + 1];
        var (pixels, toParent) = (level.PixelsOf(address), parent.PixelToMap.Invert());
        (int X, int Y) Locate(int x, int y) =>
            toParent.Apply(level.PixelToMap.Apply(new Xy(pixels.X + x + 0.5, pixels.Y + y + 0.5))) is var at
                ? ((int)at.X, (int)at.Y)
                : default;
        var (first, last) = (Locate(0, 0), Locate(pixels.Width - 1, pixels.Height - 1));
        var coarse = await PinnedTiles.CopyAsync(
            this,
            address.Level + 1,
            address.Band,
            new(first.X, first.Y, last.X - first.X + 1, last.Y - first.Y + 1),
            cancellation
        );
        if (!coarse.Samples.ContainsAnyExcept(Tile.Empty(address.Band)))
            return tile;

        tile = new(pixels.Width, pixels.Height);
        for (int i = 0; i < tile.Samples.Length; i++)
        {
            var (x, y) = Locate(i % tile.Width, i / tile.Width);
            tile.Samples[i] = coarse.Row(y - first.Y)[x - first.X];
        }
        return tile;
    }
}
