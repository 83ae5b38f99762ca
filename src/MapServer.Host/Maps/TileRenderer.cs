using MapServer.Host.Caching;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>
/// Gets tiles from the response cache, and draws those that it lacks. Concurrent callers share one render, which goes
/// on while any of them waits.
/// </summary>
internal static class TileRenderer
{
    /// <summary>Gets a tile from memory or from Redis, or else draws it and stores it in both.</summary>
    public static Task<TileAnswer> GetAsync(Site site, TileSeries series, TileIndex tile, RequestScope scope)
    {
        var cache = site.Engine.Responses;

        // A request that follows a purge must not join a render that began before it.
        var renderKey = (series.Key, tile, cache.Purges.LastNumber);
        return cache.Renders.RunAsync(renderKey, sharedScope => LoadAsync(site, series, tile, sharedScope), scope);
    }

    /// <summary>Draws a tile, and stores it nowhere.</summary>
    public static async Task<TileAnswer> RenderAsync(Site site, TileSeries series, TileIndex tile, RequestScope scope)
    {
        var cache = site.Engine.Responses;
        long lastPurge = cache.Purges.LastNumber;
        var startedAt = site.Engine.Clock.GetUtcNow();
        using var image = await MapRenderer.RenderAsync(site, series.RequestFor(tile), scope);

        var expires = image.Outcome.Expires;
        if (series.Lifetime is { } lifetime && startedAt + lifetime < expires)
            expires = startedAt + lifetime;

        byte[] bytes = cache.SolidTiles.BytesOf(image, series.SampleRequest, site.Service.JpegQuality);
        bool isBlank = image.SolidColor == series.SampleRequest.Background.Premultiplied;
        string etag = CachedTile.TagOf(series.Key, bytes);
        var drawn = new CachedTile(bytes, image.Format, isBlank, expires, lastPurge, etag);
        return new TileAnswer(drawn, TileOrigin.Render, image.Outcome);
    }

    private static async Task<TileAnswer> LoadAsync(Site site, TileSeries series, TileIndex tile, RequestScope scope)
    {
        // The load holds the site open itself, since the caller who began it may leave, and a reload may follow.
        if (!site.TryRetain())
            throw new OperationCanceledException(scope.Cancellation);
        using var lease = site;

        if (!series.IsCached)
            return await RenderAsync(site, series, tile, scope);

        var cache = site.Engine.Responses;
        var inMemory = cache.FindUnpurgedInMemory(series, tile);
        if (inMemory != null && !cache.HasExpired(inMemory))
            return new TileAnswer(inMemory, TileOrigin.Memory, MapOutcome.Plain);

        var inRedis = await cache.FindSharedAsync(series, tile);
        if (inRedis != null && !cache.HasExpired(inRedis))
        {
            cache.StoreInMemory(series, tile, inRedis);
            return new TileAnswer(inRedis, TileOrigin.Redis, MapOutcome.Plain);
        }

        cache.Memory.CountMiss();
        return await RenewAsync(site, series, tile, expired: inRedis ?? inMemory, scope);
    }

    /// <summary>
    /// Draws a tile, and stores it unless a layer was left out or showed old data. If layers fail, and all of those
    /// allow stale tiles, the expired tile is served instead.
    /// </summary>
    private static async ValueTask<TileAnswer> RenewAsync(
        Site site,
        TileSeries series,
        TileIndex tile,
        CachedTile? expired,
        RequestScope scope
    )
    {
        TileAnswer answer;
        try
        {
            answer = await RenderAsync(site, series, tile, scope);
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
            var cache = site.Engine.Responses;
            cache.StoreInMemory(series, tile, answer.Tile);
            cache.StoreInRedis(series, tile, answer.Tile);
        }
        return answer;
    }

    private static bool MayServeStale(Site site, LayerException failure) =>
        site.Layers[failure.Layer].Configuration.Source!.ServeStale;
}
