using MapServer.Host.Caching;
using MapServer.Host.Requests;

namespace MapServer.Host.Seeding;

/// <summary>A store for seeded tiles. Thread-safe.</summary>
internal abstract class SeedTarget : IDisposable
{
    public abstract ValueTask<bool> HasAsync(TileIndex tile);

    public abstract ValueTask AddAsync(TileIndex tile, CachedTile image);

    /// <summary>Stores the tiles that were added but are still waiting in memory.</summary>
    public virtual void Flush() { }

    public virtual void Dispose() { }
}
