using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>A raster: levels of sparse tile grids in one CRS. Formats differ only in how they load a tile.</summary>
public abstract class TileSet : RasterSource
{
    /// <summary>The resolutions that the set has, finest first.</summary>
    internal abstract IReadOnlyList<RasterLevel> Levels { get; }

    /// <summary>Whether the set holds its tiles itself, so that a cache has nothing to add.</summary>
    internal virtual bool IsInMemory => false;

    /// <summary>Whether a coarser level may stand in for a missing tile. If not, its area has no data.</summary>
    internal virtual bool IsSparse => true;

    /// <summary>Whether <see cref="LoadPackedAsync"/> is worth trying.</summary>
    internal virtual bool MayHavePackedTiles => false;

    public override Box Bounds => Levels[0].Bounds;

    /// <summary>Reads and decodes a tile, or gives <see cref="Tile.Missing"/> where the set has none.</summary>
    /// <exception cref="SourceException">The tile is damaged or out of reach.</exception>
    internal abstract ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope);

    /// <summary>Loads a tile of which only some pixels will be read. It may be <see cref="Tile.IsPartial"/>.</summary>
    /// <param name="part">The pixels, counted from the tile's corner.</param>
    internal virtual ValueTask<Tile> LoadPartAsync(TileAddress address, PixelRect part, RequestScope scope) =>
        LoadAsync(address, scope);

    /// <summary>Reads a tile's colours without decoding them, or gives null if it can only be loaded whole.</summary>
    internal virtual ValueTask<PackedTile?> LoadPackedAsync(TileAddress address, RequestScope scope) => default;

    /// <summary>Reads the value of each band at a pixel of the finest level.</summary>
    /// <returns>The values, with NaN for a band without data, or null if no band has data there.</returns>
    internal abstract ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope);

    /// <summary>
    /// Tells the set that the view which selected it is done with its tiles. A view that fails does not call this, and
    /// leaves the tiles to the garbage collector.
    /// </summary>
    internal virtual void Release() { }

    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        RequestScope scope
    ) => new([this]);

    /// <summary>
    /// Converts a map position to a level's pixels, in whichever copy of the world the raster lies. Gives null if it
    /// is off the raster.
    /// </summary>
    internal Xy? Locate(Xy position, int level)
    {
        if (Crs.WorldWidth is { } worldWidth)
        {
            double worldsEastOfRaster = Math.Floor((position.X - Bounds.MinX) / worldWidth);
            position = position with { X = position.X - worldWidth * worldsEastOfRaster };
        }

        var pixel = Levels[level].PixelToMap.Invert().Apply(position);
        var size = Levels[level].Size;
        bool isOnRaster = pixel.X >= 0 && pixel.X < size.X && pixel.Y >= 0 && pixel.Y < size.Y;
        return isOnRaster ? pixel : null;
    }
}
