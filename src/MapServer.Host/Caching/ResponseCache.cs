using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Views;

namespace MapServer.Host.Caching;

/// <summary>
/// Encoded tiles, in memory and perhaps in Redis. Concurrent callers share one render, which goes on while any of them
/// waits. Thread-safe.
/// </summary>
internal sealed class ResponseCache : IDisposable
{
    /// <summary>What a tile takes in memory beside its image.</summary>
    private const int TileOverheadBytes = 160;

    private readonly TimeProvider _clock;
    private readonly SharedLoads _renders = new();
    private readonly SolidTiles _solidTiles = new();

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

    public static string RedisKey(TileSeries series, TileIndex tile) =>
        $"{series.Key}:{tile.Zoom}:{tile.Column}:{tile.Row}";

    /// <summary>Finds a current tile in memory, without waiting for anything.</summary>
    public TileAnswer? FindInMemory(TileSeries series, TileIndex tile)
    {
        var cached = FindUnpurged(series, tile);
        if (cached is null || HasExpired(cached))
            return null;
        return new TileAnswer(cached, TileOrigin.Memory, MapOutcome.Plain);
    }

    /// <summary>Gets a tile from memory or from Redis, or else draws it and stores it in both.</summary>
    public Task<TileAnswer> GetAsync(Site site, TileSeries series, TileIndex tile, CancellationToken cancellation)
    {
        // A request that follows a purge must not join a render that began before it.
        var renderKey = (series.Key, tile, Purges.Last);
        return _renders.RunAsync(renderKey, token => LoadAsync(site, series, tile, token), cancellation);
    }

    /// <summary>Draws a tile, and stores it nowhere.</summary>
    public async Task<TileAnswer> RenderAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CancellationToken cancellation
    )
    {
        long lastPurge = Purges.Last;
        var startedAt = _clock.GetUtcNow();
        using var image = await MapRenderer.RenderAsync(site, series.RequestFor(tile), cancellation);

        var expires = image.Outcome.Expires;
        if (series.Lifetime is { } lifetime && startedAt + lifetime < expires)
            expires = startedAt + lifetime;

        byte[] bytes = _solidTiles.BytesOf(image, series.Like, site.Service.JpegQuality);
        bool isBlank = image.SolidColor == series.Like.Background.Premultiplied;
        string etag = CachedTile.TagOf(series.Key, bytes);
        var drawn = new CachedTile(bytes, image.Format, isBlank, expires, lastPurge, etag);
        return new TileAnswer(drawn, TileOrigin.Render, image.Outcome);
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

    public void Dispose()
    {
        Redis?.Dispose();
        Memory.Dispose();
    }

    private static bool MayServeStale(Site site, LayerException failure) =>
        site.Layers[failure.Layer].Configuration.Source!.ServeStale;

    private bool HasExpired(CachedTile cached) => cached.Expires <= _clock.GetUtcNow();

    /// <summary>Finds a tile in memory that no purge has reached, though it may have expired.</summary>
    private CachedTile? FindUnpurged(TileSeries series, TileIndex tile)
    {
        var cached = Memory.Find<CachedTile>(new MemoryKey(series.Key, tile));
        if (cached is null)
            return null;

        long lastPurge = Purges.Last;
        if (cached.LastPurge >= lastPurge)
            return cached;
        if (Purges.IsPurgedSince(series, tile, cached.LastPurge))
            return null;

        // Note that the tile has survived these purges, so that the next read need not go through them again.
        StoreInMemory(series, tile, cached with { LastPurge = lastPurge });
        return cached;
    }

    private void StoreInMemory(TileSeries series, TileIndex tile, CachedTile cached)
    {
        int imageBytes = _solidTiles.IsShared(cached.Bytes) ? 0 : cached.Bytes.Length;
        Memory.Set(new MemoryKey(series.Key, tile), cached, TileOverheadBytes + imageBytes);
    }

    /// <summary>Starts to store a tile in Redis. Nothing waits for that.</summary>
    private void StoreInRedis(TileSeries series, TileIndex tile, CachedTile cached)
    {
        if (Redis is null)
            return;

        string key = RedisKey(series, tile);
        _ = Redis.SetAsync(key, cached.Pack(key));
    }

    private async Task<TileAnswer> LoadAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CancellationToken cancellation
    )
    {
        // The load holds the site open itself, since the caller who began it may leave, and a reload may follow.
        if (!site.TryRetain())
            throw new OperationCanceledException(cancellation);
        using var lease = site;

        if (!series.IsCached)
            return await RenderAsync(site, series, tile, cancellation);

        var inMemory = FindUnpurged(series, tile);
        if (inMemory != null && !HasExpired(inMemory))
            return new TileAnswer(inMemory, TileOrigin.Memory, MapOutcome.Plain);

        var inRedis = await FindSharedAsync(series, tile);
        if (inRedis != null && !HasExpired(inRedis))
        {
            StoreInMemory(series, tile, inRedis);
            return new TileAnswer(inRedis, TileOrigin.Redis, MapOutcome.Plain);
        }

        Memory.CountMiss();
        return await RenewAsync(site, series, tile, expired: inRedis ?? inMemory, cancellation);
    }

    /// <summary>
    /// Draws a tile, and stores it if it is complete and current. If layers fail that may be served stale, the expired
    /// tile is the answer.
    /// </summary>
    private async ValueTask<TileAnswer> RenewAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CachedTile? expired,
        CancellationToken cancellation
    )
    {
        TileAnswer answer;
        try
        {
            answer = await RenderAsync(site, series, tile, cancellation);
        }
        catch (LayerException failure) when (expired != null && MayServeStale(site, failure))
        {
            return TileAnswer.Stale(expired, [failure]);
        }

        var skipped = answer.Outcome.Skipped;
        if (skipped.Count > 0)
        {
            if (expired != null && skipped.All(failure => MayServeStale(site, failure)))
                return TileAnswer.Stale(expired, skipped);
            return answer;
        }

        if (answer.Outcome.Stale.Count == 0)
        {
            StoreInMemory(series, tile, answer.Tile);
            StoreInRedis(series, tile, answer.Tile);
        }
        return answer;
    }

    private sealed record MemoryKey(string Series, TileIndex Tile);
}
