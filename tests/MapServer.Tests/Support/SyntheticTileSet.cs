using System.Collections.Concurrent;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Tests.Support;

/// <summary>A raster whose colour is a function of (level, x, y), and which notes the tiles that were loaded.</summary>
internal sealed class SyntheticTileSet(
    Crs crs,
    Box box,
    int width,
    int height,
    Func<int, int, int, Color> color,
    int tileSize = 256,
    int levels = 1
) : TileSet
{
    public ConcurrentQueue<TileAddress> Loaded { get; } = new();

    public Func<TileAddress, bool> Lacks { get; init; } = _ => false;

    public override Crs Crs => crs;

    public override string Fingerprint { get; } = Guid.NewGuid().ToString();

    internal override IReadOnlyList<Band> Bands => [new("x"), new("y")];

    internal override bool HasColors => true;

    internal override bool MayHoldClasses => false;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [
        .. Enumerable
            .Range(0, levels)
            .Select(level => new RasterLevel(
                width >> level,
                height >> level,
                tileSize,
                tileSize,
                Affine.NorthUp(box, width >> level, height >> level)
            )),
    ];

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        Loaded.Enqueue(address);
        if (Lacks(address))
            return new(Tile.Missing);
        var tile = new Tile(tileSize, tileSize);
        for (int y = 0; y < tileSize; y++)
        {
            for (int x = 0; x < tileSize; x++)
            {
                tile.Row(y)[x] = color(
                    address.Level,
                    address.Column * tileSize + x,
                    address.Row * tileSize + y
                ).Premultiplied;
            }
        }
        return new(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) => new([x, y]);
}
