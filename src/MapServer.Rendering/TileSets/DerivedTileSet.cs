using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>A tile set computed from another, whose tiles are cached. It does not own the other.</summary>
/// <param name="recipe">Text for whatever else decides the tiles. It is added to the other set's fingerprint.</param>
internal abstract class DerivedTileSet(TileSet inner, ByteCache cache, string recipe) : TileSet
{
    public override Crs Crs => inner.Crs;

    public override string Fingerprint { get; } = inner.Fingerprint + recipe;

    internal override IReadOnlyList<Band> Bands => inner.Bands;

    internal override bool HasColors => inner.HasColors;

    internal override IReadOnlyList<RasterLevel> Levels => inner.Levels;

    internal override bool IsVolatile => inner.IsVolatile;

    protected TileSet Inner => inner;

    protected ByteCache Cache => cache;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        // A tile made from tiles that expire is not cached, because it would outlive them.
        if (IsVolatile)
            return ComputeAsync(address, scope);

        if (FindCached(address, scope) is { } cached)
            return ValueTask.FromResult(cached);
        return new ValueTask<Tile>(ComputeAndCacheAsync(new Key(Fingerprint, address), scope));
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        inner.ReadValuesAsync(x, y, scope);

    /// <summary>Makes a tile that is not in the cache.</summary>
    protected abstract ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope);

    protected Tile? FindCached(TileAddress address, RequestScope scope) =>
        cache.Find<Tile>(new Key(Fingerprint, address), scope.Report);

    private Task<Tile> ComputeAndCacheAsync(Key key, RequestScope scope) =>
        cache.GetOrLoadAsync(key, shared => ComputeAsync(key.Address, shared), tile => tile.Bytes, scope);

    private sealed record Key(string Fingerprint, TileAddress Address);
}
