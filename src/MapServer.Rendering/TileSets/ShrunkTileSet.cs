using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// Adds coarse levels, down to a single pixel, to one of the many pieces of a mosaic. A view may show thousands of
/// pieces, whose stored tiles would push everything else out of the cache. So each added level is made in one step from
/// stored tiles that are not kept.
/// </summary>
/// <param name="inner">The piece, for the levels that it stores.</param>
/// <param name="uncached">The same piece, as a set that keeps no tiles.</param>
/// <param name="average">Whether a pixel is the mean of those that it covers. Otherwise it is the middle one.</param>
internal sealed class ShrunkTileSet(TileSet inner, TileSet uncached, ByteCache cache, bool average)
    : CoarserTileSet(inner, cache, recipe: average ? "/shrunk" : "/thinned")
{
    /// <summary>
    /// The first level with no longer side than this is the thumbnail. Coarser levels are made from it, so that a piece
    /// is read only once for all far views.
    /// </summary>
    private const int ThumbnailSide = 32;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
        ReducedTileSet.AddCoarserLevels(inner.Levels, maxSide: 1);

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        int thumbnailLevel = FindThumbnailLevel();
        bool isFromThumbnail = address.Level > thumbnailLevel;
        var source = isFromThumbnail ? this : uncached;
        int sourceLevel = isFromThumbnail ? thumbnailLevel : Inner.Levels.Count - 1;

        var fine = Levels[sourceLevel];
        int factor = 1 << (address.Level - sourceLevel);
        using var shrinker = new Shrinker(Levels[address.Level].PixelsOf(address), factor, fine, address.Band, average);

        var window = shrinker.FineWindow;
        for (int row = window.Y / fine.TileHeight; row <= (window.Bottom - 1) / fine.TileHeight; row++)
        {
            for (int column = window.X / fine.TileWidth; column <= (window.Right - 1) / fine.TileWidth; column++)
            {
                scope.Cancellation.ThrowIfCancellationRequested();
                var fineAddress = new TileAddress(sourceLevel, column, row, address.Band);
                var tile = await LoadForOneUseAsync(source, fineAddress, scope);
                shrinker.Add(tile, fine.PixelsOf(fineAddress));
                if (tile.IsPartial)
                    tile.Recycle();
            }
        }
        return shrinker.ToTile();
    }

    /// <summary>Loads a whole tile, into memory that can be reused if the set's tiles are packed.</summary>
    private static async ValueTask<Tile> LoadForOneUseAsync(TileSet set, TileAddress address, RequestScope scope)
    {
        bool mayBePacked = set.MayHavePackedTiles && address.Band == TileAddress.Colors;
        var packed = mayBePacked ? await set.LoadPackedAsync(address, scope) : null;
        if (packed is null)
            return await set.LoadAsync(address, scope);

        var pixels = set.Levels[address.Level].PixelsOf(address);
        return packed.Unpack(pixels with { X = 0, Y = 0 });
    }

    private int FindThumbnailLevel()
    {
        int level = Inner.Levels.Count - 1;
        while (Math.Max(Levels[level].Width, Levels[level].Height) > ThumbnailSide)
            level++;
        return level;
    }
}
