using MapServer.Host.Caching;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Seeding;

/// <summary>Stores seeded tiles in the servers' shared cache, under the keys that the servers will ask for.</summary>
internal sealed class RedisTarget(Engine engine, TileSeries series) : SeedTarget
{
    private const int MaxRetries = 10;

    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(300);

    public override async ValueTask<bool> HasAsync(TileIndex tile)
    {
        var stored = await engine.Responses.FindSharedAsync(series, tile);
        bool isStoredAndFresh = stored?.Expires > engine.Clock.GetUtcNow();
        return isStoredAndFresh;
    }

    public override async ValueTask AddAsync(TileIndex tile, CachedTile image)
    {
        string key = ResponseCache.RedisKey(series, tile);
        for (int retries = 0; ; retries++)
        {
            bool isStored = await engine.Responses.Redis!.SetAsync(key, image.Pack(key));
            if (isStored)
                return;
            if (retries == MaxRetries)
                throw new IOException("Redis is out of reach, or full.");
            await Task.Delay(RetryDelay);
        }
    }
}
