using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Tests.Support;

/// <summary>A numeric raster whose value is a function of (band, x, y).</summary>
internal sealed class SyntheticValues(
    Crs crs,
    Box box,
    int width,
    int height,
    int bands,
    Func<int, int, int, double> value
) : TileSet
{
    public override Crs Crs => crs;

    public override string Fingerprint { get; } = Guid.NewGuid().ToString();

    internal override IReadOnlyList<Band> Bands { get; } =
    [.. Enumerable.Range(1, bands).Select(band => new Band($"band{band}"))];

    internal override bool HasColors => false;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [new(width, height, width, height, Affine.NorthUp(box, width, height))];

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        var tile = new Tile(width, height);
        for (int i = 0; i < width * height; i++)
            tile.Values[i] = (float)value(address.Band, i % width, i / width);
        return new(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        new([.. Enumerable.Range(0, bands).Select(band => value(band, x, y))]);
}
