using MapServer.Host.Configuration;
using MapServer.Host.Requests;
using MapServer.Rendering.Caching;

namespace MapServer.Host.Caching;

/// <summary>Keeps encoded tiles, in memory and perhaps in Redis. Thread-safe.</summary>
internal sealed class ResponseCache : IDisposable
{
    /// <summary>What a tile takes in memory beside its image.</summary>
    private const int TileOverheadBytes = 160;

    private readonly TimeProvider _clock;

    public ResponseCache(long capacityBytes, CacheConfiguration settings, TimeProvider clock)
    {
        _clock = clock;
        Memory = new ByteCache(capacityBytes);

        string? address = settings.Redis?.Address;
        if (!string.IsNullOrEmpty(address))
            Redis = new RedisLevel(address, settings.RedisLifetime, Purges);
    }

    public PurgeLog Purges { get; } = new();

    public RedisLevel? Redis { get; }

    public ByteCache Memory { get; }

    /// <summary>The renders in progress, which callers who want the same tile join.</summary>
    public SharedLoads Renders { get; } = new();

    public SolidTiles SolidTiles { get; } = new();

    public static string RedisKey(TileSeries series, TileIndex tile) =>
        $"{series.Key}:{tile.Zoom}:{tile.Column}:{tile.Row}";

    /// <summary>Finds a current tile in memory, without waiting for anything.</summary>
    public TileAnswer? FindInMemory(TileSeries series, TileIndex tile)
    {
        var cached = FindUnpurgedInMemory(series, tile);
        if (cached is null || HasExpired(cached))
            return null;
        return new TileAnswer(cached, TileOrigin.Memory, MapOutcome.Plain);
    }

    /// <summary>Finds a tile in Redis that no purge has reached, though it may have expired.</summary>
    public async ValueTask<CachedTile?> FindSharedAsync(TileSeries series, TileIndex tile)
    {
        if (Redis is null)
            return null;

        string key = RedisKey(series, tile);
        byte[]? packed = await Redis.GetAsync(key);
        if (packed is null)
            return null;

        var found = CachedTile.Unpack(packed, series.Key, key);
        if (found is null || Purges.IsPurgedSince(series, tile, found.LastPurge))
            return null;
        return found;
    }

    public bool HasExpired(CachedTile cached) => cached.Expires <= _clock.GetUtcNow();

    /// <summary>
    /// Finds a tile in memory that no purge has reached, though it may have expired. A tile that has survived new
    /// purges is stored again, marked as checked against them.
    /// </summary>
    public CachedTile? FindUnpurgedInMemory(TileSeries series, TileIndex tile)
    {
        var cached = Memory.Find<CachedTile>(new MemoryKey(series.Key, tile));
        if (cached is null)
            return null;

        long lastPurge = Purges.LastNumber;
        if (cached.LastPurge >= lastPurge)
            return cached;
        if (Purges.IsPurgedSince(series, tile, cached.LastPurge))
            return null;

        // The mark spares the next read from going through the same purges.
        StoreInMemory(series, tile, cached with { LastPurge = lastPurge });
        return cached;
    }

    public void StoreInMemory(TileSeries series, TileIndex tile, CachedTile cached)
    {
        // The image that tiles of one colour share is not charged to any of them.
        int imageBytes = SolidTiles.IsShared(cached.Bytes) ? 0 : cached.Bytes.Length;
        Memory.Set(new MemoryKey(series.Key, tile), cached, TileOverheadBytes + imageBytes);
    }

    /// <summary>Starts to store a tile in Redis. Nothing waits for that.</summary>
    public void StoreInRedis(TileSeries series, TileIndex tile, CachedTile cached)
    {
        if (Redis is null)
            return;

        string key = RedisKey(series, tile);
        _ = Redis.SetAsync(key, cached.Pack(key));
    }

    public void Dispose()
    {
        Redis?.Dispose();
        Memory.Dispose();
    }

    private sealed record MemoryKey(string Series, TileIndex Tile);
}
