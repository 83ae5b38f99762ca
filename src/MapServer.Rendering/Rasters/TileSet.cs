namespace MapServer.Rendering.Rasters;

/// <summary>A raster: levels of sparse tile grids in one CRS. Formats differ only in how they load a tile.</summary>
public abstract class TileSet : DataSource
{
    /// <summary>Finest first.</summary>
    internal abstract IReadOnlyList<RasterLevel> Levels { get; }

    /// <summary>Whether the set holds its tiles itself, so that a cache has nothing to add.</summary>
    internal virtual bool IsInMemory => false;

    public override Box Bounds => Levels[0].Bounds;

    /// <summary>Reads and decodes a tile, or gives <see cref="Tile.Missing"/> where the set has none.</summary>
    /// <exception cref="SourceException">The tile is damaged or out of reach.</exception>
    internal abstract ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation);

    /// <summary>The stored value of each band at a pixel of the finest level; null where there is no data.</summary>
    internal abstract ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation);
}

internal readonly record struct TileAddress(int Level, int Column, int Row);

/// <summary>One resolution of a tile set. Pixel (0, 0) is the outer corner of the first tile.</summary>
internal sealed record RasterLevel(int Width, int Height, int TileWidth, int TileHeight, Affine PixelToMap)
{
    public Box Bounds => PixelToMap.Apply(new Box(0, 0, Width, Height));
}
