using MapServer.Host.Caching;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;

namespace MapServer.Host.Seeding;

/// <summary>Where seeded tiles go. Thread-safe.</summary>
internal abstract class SeedTarget : IDisposable
{
    public abstract ValueTask<bool> HasAsync(TileIndex tile);

    public abstract ValueTask AddAsync(TileIndex tile, CachedTile image);

    /// <summary>Stores what is still waiting.</summary>
    public virtual void Flush() { }

    public virtual void Dispose() { }
}

/// <summary>The servers' shared cache, under the keys that they will ask for.</summary>
internal sealed class RedisTarget(Engine engine, TileSeries series) : SeedTarget
{
    public override async ValueTask<bool> HasAsync(TileIndex tile) =>
        (await engine.Responses.FindSharedAsync(series, tile))?.Expires > engine.Clock.GetUtcNow();

    public override async ValueTask AddAsync(TileIndex tile, CachedTile image)
    {
        string key = ResponseCache.RedisKey(series, tile);
        for (int attempt = 0; !await engine.Responses.Redis!.SetAsync(key, image.Pack(key)); attempt++)
        {
            if (attempt == 10)
                throw new IOException("Redis is out of reach, or full.");
            await Task.Delay(300);
        }
    }
}
