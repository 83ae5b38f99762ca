using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Rasters;

/// <summary>A tile set computed from another, whose tiles are cached. It does not own the other.</summary>
/// <param name="recipe">Whatever else decides the tiles.</param>
internal abstract class DerivedTileSet(TileSet inner, ByteCache cache, string recipe) : TileSet
{
    public override Crs Crs => inner.Crs;

    public override string Fingerprint { get; } = inner.Fingerprint + recipe;

    internal override IReadOnlyList<Band> Bands => inner.Bands;

    internal override bool HasColors => inner.HasColors;

    internal override IReadOnlyList<RasterLevel> Levels => inner.Levels;

    internal override bool IsVolatile => inner.IsVolatile;

    protected TileSet Inner => inner;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        // What is made from tiles that run out would outlive them.
        if (IsVolatile)
            return ComputeAsync(address, cancellation);
        var key = new Key(Fingerprint, address);
        return cache.Find<Tile>(key) is { } tile ? new(tile) : new(LoadMissingAsync(key, cancellation));
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) =>
        inner.ReadValuesAsync(x, y, cancellation);

    protected abstract ValueTask<Tile> ComputeAsync(TileAddress address, CancellationToken cancellation);

    private Task<Tile> LoadMissingAsync(Key key, CancellationToken cancellation) =>
        cache.GetOrLoadAsync(key, token => ComputeAsync(key.Address, token), tile => tile.Bytes, cancellation);

    private sealed record Key(string Fingerprint, TileAddress Address);
}
