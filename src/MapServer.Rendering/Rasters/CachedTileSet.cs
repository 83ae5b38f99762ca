using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Rasters;

/// <summary>Keeps another set's decoded tiles in a cache.</summary>
internal sealed class CachedTileSet(TileSet inner, ByteCache cache) : TileSet
{
    public override Crs Crs => inner.Crs;

    public override string Fingerprint => inner.Fingerprint;

    internal override IReadOnlyList<RasterLevel> Levels => inner.Levels;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        var key = new Key(inner.Fingerprint, address);
        return cache.Find<Tile>(key) is { } tile ? new(tile) : new(LoadMissingAsync(key, cancellation));
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) => inner.ReadValuesAsync(x, y, cancellation);

    private Task<Tile> LoadMissingAsync(Key key, CancellationToken cancellation) =>
        cache.GetOrLoadAsync(key, token => inner.LoadAsync(key.Address, token), tile => tile.Bytes, cancellation);

    private sealed record Key(string Fingerprint, TileAddress Address);
}
