using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// A set with all levels of another, and coarser ones beyond them. Only those are computed and cached.
/// </summary>
internal abstract class CoarserTileSet(TileSet inner, ByteCache cache, string recipe)
    : DerivedTileSet(inner, cache, recipe)
{
    internal sealed override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        bool isStoredLevel = address.Level < Inner.Levels.Count;
        return isStoredLevel ? Inner.LoadAsync(address, scope) : base.LoadAsync(address, scope);
    }

    internal sealed override ValueTask<Tile> LoadPartAsync(TileAddress address, PixelRect part, RequestScope scope)
    {
        bool isStoredLevel = address.Level < Inner.Levels.Count;
        return isStoredLevel ? Inner.LoadPartAsync(address, part, scope) : base.LoadAsync(address, scope);
    }
}
