using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>A raster: levels of sparse tile grids in one CRS. Formats differ only in how they load a tile.</summary>
public abstract class TileSet : RasterSource
{
    /// <summary>Finest first.</summary>
    internal abstract IReadOnlyList<RasterLevel> Levels { get; }

    /// <summary>Whether the set holds its tiles itself, so that a cache has nothing to add.</summary>
    internal virtual bool IsInMemory => false;

    /// <summary>Whether a coarser level may show what a missing tile would. Otherwise there is nothing there.</summary>
    internal virtual bool IsSparse => true;

    public override Box Bounds => Levels[0].Bounds;

    /// <summary>Reads and decodes a tile, or gives <see cref="Tile.Missing"/> where the set has none.</summary>
    /// <exception cref="SourceException">The tile is damaged or out of reach.</exception>
    internal abstract ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation);

    /// <summary>The value of each band at a pixel of the finest level, NaN where it has none; null if no band has one.</summary>
    internal abstract ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation);

    /// <summary>Tells the set that the view which selected it is done with its tiles. After a failure, that is left to the garbage collector.</summary>
    internal virtual void Release() { }

    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        CancellationToken cancellation
    ) => new([this]);

    /// <summary>The pixel position of a map position, in whichever copy of the world the raster lies; null off the raster.</summary>
    internal Xy? Locate(Xy position, int level)
    {
        if (Crs.WorldWidth is { } world)
            position = position with { X = position.X - world * Math.Floor((position.X - Bounds.MinX) / world) };
        var pixel = Levels[level].PixelToMap.Invert().Apply(position);
        return pixel.X >= 0 && pixel.X < Levels[level].Size.X && pixel.Y >= 0 && pixel.Y < Levels[level].Size.Y
            ? pixel
            : null;
    }
}

/// <param name="Band">The index of a band to load as numbers, or <see cref="Colors"/>.</param>
internal readonly record struct TileAddress(int Level, int Column, int Row, int Band)
{
    public const int Colors = -1;
}

/// <summary>One resolution of a tile set. Pixel (0, 0) is the outer corner of the first tile.</summary>
internal sealed record RasterLevel(int Width, int Height, int TileWidth, int TileHeight, Affine PixelToMap)
{
    /// <summary>Where the data ends, which in a level halved from an odd size is within the last pixel.</summary>
    public Xy Size { get; init; } = new(Width, Height);

    public Box Bounds => PixelToMap.Apply(new Box(0, 0, Size.X, Size.Y));

    public PixelRect PixelsOf(TileAddress tile) =>
        new(
            tile.Column * TileWidth,
            tile.Row * TileHeight,
            Math.Min(TileWidth, Width - tile.Column * TileWidth),
            Math.Min(TileHeight, Height - tile.Row * TileHeight)
        );
}
