using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>One resolution of a tile set. Pixel (0, 0) is the outer corner of the first tile.</summary>
internal sealed record RasterLevel(int Width, int Height, int TileWidth, int TileHeight, Affine PixelToMap)
{
    /// <summary>Where the data ends, in pixels. In a level halved from an odd size, it is not a whole number.</summary>
    public Xy Size { get; init; } = new(Width, Height);

    public Box Bounds => PixelToMap.Apply(new Box(0, 0, Size.X, Size.Y));

    /// <summary>The pixels of a tile, which are fewer in the last column and the last row.</summary>
    public PixelRect PixelsOf(TileAddress tile)
    {
        int left = tile.Column * TileWidth;
        int top = tile.Row * TileHeight;
        return new PixelRect(left, top, Math.Min(TileWidth, Width - left), Math.Min(TileHeight, Height - top));
    }
}
