using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>Keeps another set's tiles: decoded, or packed if the set allows it and room is short.</summary>
/// <param name="parentTiles">Whether a missing tile is filled from the next coarser level.</param>
internal sealed class CachedTileSet(TileSet inner, ByteCache cache, bool parentTiles)
    : DerivedTileSet(inner, cache, recipe: parentTiles ? "" : "/bare")
{
    /// <summary>While the cache is emptier than this, tiles are kept decoded from their first use.</summary>
    private const double NearlyEmptyShare = 0.25;

    /// <summary>A part of more pixels is decoded on a thread of its own, beside the view's other tiles.</summary>
    private const int MaxInlinePixels = 1 << 17;

    /// <summary>Is cached in place of a packed tile, for a tile that can only be loaded whole.</summary>
    private static readonly object NotPackable = new();

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        // A set that is in memory holds its colours ready. A numeric band is computed from them, and so is cached.
        bool isAlreadyInMemory = Inner.IsInMemory && address.Band == TileAddress.Colors;
        return isAlreadyInMemory ? Inner.LoadAsync(address, scope) : base.LoadAsync(address, scope);
    }

    internal override async ValueTask<Tile> LoadPartAsync(TileAddress address, PixelRect part, RequestScope scope)
    {
        bool mayBePacked = Inner.MayHavePackedTiles && address.Band == TileAddress.Colors && !IsVolatile;
        bool hasRoomToSpare = Cache.Bytes < NearlyEmptyShare * Cache.Capacity;
        if (!mayBePacked || hasRoomToSpare)
            return await LoadAsync(address, scope);
        if (FindCached(address, scope) is { } decoded)
            return decoded;

        var packed = await FindOrLoadPackedAsync(address, scope);
        if (packed is null || packed.NoteUseAndCheckSteady(part, Cache.Capacity))
            return await LoadAsync(address, scope);

        scope.Cancellation.ThrowIfCancellationRequested();
        if (part.Area <= MaxInlinePixels)
            return packed.Unpack(part);
        return await Task.Run(() => packed.Unpack(part), scope.Cancellation);
    }

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        if (Inner.MayHavePackedTiles && Cache.Find<object>(new PackedKey(Fingerprint, address)) is PackedTile packed)
            return packed.UnpackWhole();

        var tile = await Inner.LoadAsync(address, scope);
        if (tile != Tile.Missing)
            return tile;

        bool isCoarsestLevel = address.Level == Levels.Count - 1;
        bool parentCanStandIn = parentTiles && Inner.IsSparse && !isCoarsestLevel;
        if (!parentCanStandIn)
            return Tile.Missing;
        return await EnlargeFromParentAsync(address, scope);
    }

    private async ValueTask<PackedTile?> FindOrLoadPackedAsync(TileAddress address, RequestScope scope)
    {
        var key = new PackedKey(Fingerprint, address);
        object? stored = Cache.Find<object>(key, scope.Report);
        stored ??= await Cache.GetOrLoadAsync(key, LoadPackedOrMarkAsync, BytesOf, scope);
        return stored as PackedTile;

        async ValueTask<object> LoadPackedOrMarkAsync(RequestScope shared) =>
            await Inner.LoadPackedAsync(address, shared) ?? NotPackable;

        static long BytesOf(object value) => value is PackedTile packed ? packed.Bytes : 0;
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

    private sealed record PackedKey(string Fingerprint, TileAddress Address);
}
