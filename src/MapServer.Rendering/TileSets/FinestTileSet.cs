using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>Another set without its overviews. It does not own the other.</summary>
internal sealed class FinestTileSet(TileSet inner) : TileSet
{
    public override Crs Crs => inner.Crs;

    public override string Fingerprint { get; } = inner.Fingerprint + "/finest";

    internal override IReadOnlyList<Band> Bands => inner.Bands;

    internal override bool HasColors => inner.HasColors;

    internal override IReadOnlyList<RasterLevel> Levels { get; } = [inner.Levels[0]];

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope) =>
        inner.LoadAsync(address, scope);

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        inner.ReadValuesAsync(x, y, scope);
}
