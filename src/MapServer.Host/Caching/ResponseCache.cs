using System.Collections.Concurrent;
using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Caching;

internal enum TileOrigin
{
    Memory,
    Redis,
    Render,
    Stale,
}

internal sealed record TileAnswer(CachedTile Tile, TileOrigin Origin, MapOutcome Outcome)
{
    /// <summary>Why an old tile is served.</summary>
    public LayerException? Failure { get; init; }
}

/// <summary>Encoded tiles, in memory and perhaps in Redis. Concurrent callers share one render, which goes on while any of them waits. Thread-safe.</summary>
internal sealed class ResponseCache : IDisposable
{
    private const int MostSolids = 1024;
    private readonly TimeProvider _clock;
    private readonly SharedLoads _renders = new();
    private readonly ConcurrentDictionary<(uint Color, int Side, ImageFormat Format, int Quality), byte[]> _solids =
        new();

    public ResponseCache(long capacity, CacheConfiguration settings, TimeProvider clock)
    {
        (Memory, _clock) = (new(capacity), clock);
        Redis = settings.Redis?.Address is { Length: > 0 } address
            ? new(address, settings.RedisLifetime, Purges)
            : null;
    }

    public PurgeLog Purges { get; } = new();

    public RedisLevel? Redis { get; }

    public ByteCache Memory { get; }

    public static string RedisKey(TileSeries series, TileIndex tile) =>
        $"{series.Key}:{tile.Zoom}:{tile.Column}:{tile.Row}";

    /// <summary>A current tile from memory, without waiting for anything.</summary>
    public CachedTile? Find(TileSeries series, TileIndex tile) =>
        Held(series, tile) is { } held && held.Expires > _clock.GetUtcNow() ? held : null;

    public Task<TileAnswer> GetAsync(Site site, TileSeries series, TileIndex tile, CancellationToken cancellation) =>
        _renders.RunAsync((series.Key, tile, Purges.Last), token => LoadAsync(site, series, tile, token), cancellation);

    /// <summary>Draws a tile, and stores it nowhere.</summary>
    public async Task<TileAnswer> RenderAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CancellationToken cancellation
    )
    {
        var (lastPurge, now) = (Purges.Last, _clock.GetUtcNow());
        using var image = await MapRenderer.RenderAsync(site, series.RequestFor(tile), cancellation);
        if (_solids.Count > MostSolids)
            _solids.Clear();
        byte[] bytes = image.Solid is { } color
            ? _solids.GetOrAdd((color, series.Like.Viewport.Width, series.Like.Format, site.Service.JpegQuality), _ =>
                image.Bytes.Written.ToArray()
            )
            : image.Bytes.Written.ToArray();
        var expires =
            series.Lifetime is { } lifetime && now + lifetime < image.Outcome.Expires
                ? now + lifetime
                : image.Outcome.Expires;
        return new(
            new(
                bytes,
                image.Format,
                image.Solid == series.Like.Background.Premultiplied,
                expires,
                lastPurge,
                CachedTile.TagOf(series.Key, bytes)
            ),
            TileOrigin.Render,
            image.Outcome
        );
    }

    /// <summary>A tile from Redis that no purge has reached, though it may have run out.</summary>
    public async ValueTask<CachedTile?> FindSharedAsync(TileSeries series, TileIndex tile) =>
        Redis != null
        && RedisKey(series, tile) is var key
        && await Redis.GetAsync(key) is { } packed
        && CachedTile.Unpack(packed, series.Key, key) is { } found
        && !Purges.Forgets(series, tile, found.LastPurge)
            ? found
            : null;

    public void Dispose()
    {
        Redis?.Dispose();
        Memory.Dispose();
    }

    private CachedTile? Held(TileSeries series, TileIndex tile)
    {
        if (Memory.Find<CachedTile>(new Key(series.Key, tile)) is not { } held)
            return null;
        long last = Purges.Last;
        if (held.LastPurge >= last)
            return held;
        if (Purges.Forgets(series, tile, held.LastPurge))
            return null;
        Keep(series, tile, held with { LastPurge = last });
        return held;
    }

    private void Keep(TileSeries series, TileIndex tile, CachedTile value) =>
        Memory.Set(
            new Key(series.Key, tile),
            value,
            160
                + (
                    value.Bytes.Length < 16384 && _solids.Any(solid => ReferenceEquals(solid.Value, value.Bytes))
                        ? 0
                        : value.Bytes.Length
                )
        );

    private async Task<TileAnswer> LoadAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CancellationToken cancellation
    )
    {
        // The caller who began this may leave, and a reload may follow.
        using var held = site.TryRetain() ? site : throw new OperationCanceledException(cancellation);
        if (!series.IsCached)
            return await RenderAsync(site, series, tile, cancellation);
        var old = Held(series, tile);
        if (old?.Expires > _clock.GetUtcNow())
            return new(old, TileOrigin.Memory, MapOutcome.Plain);
        old = await FindSharedAsync(series, tile) ?? old;
        if (old?.Expires > _clock.GetUtcNow())
        {
            Keep(series, tile, old);
            return new(old, TileOrigin.Redis, MapOutcome.Plain);
        }

        Memory.CountMiss();
        bool MayBeStale(LayerException failure) =>
            old != null && site.Layers[failure.Layer].Configuration.Source!.ServeStale;
        TileAnswer Stale(params IReadOnlyList<LayerException> failures) =>
            new(old!, TileOrigin.Stale, new() { Stale = [.. failures.Select(failure => failure.Layer)] })
            {
                Failure = failures[0],
            };
        try
        {
            var answer = await RenderAsync(site, series, tile, cancellation);
            if (answer.Outcome.Skipped is [_, ..] skipped)
                return skipped.All(MayBeStale) ? Stale(skipped) : answer;
            if (answer.Outcome.Stale.Count > 0)
                return answer;
            Keep(series, tile, answer.Tile);
            _ = Redis?.SetAsync(RedisKey(series, tile), answer.Tile.Pack(RedisKey(series, tile)));
            return answer;
        }
        catch (LayerException failure) when (MayBeStale(failure))
        {
            return Stale(failure);
        }
    }

    private sealed record Key(string Series, TileIndex Tile);
}
