namespace MapServer.Rendering.Rasters;

/// <summary>Names one tile of a tile set, and what to load of it.</summary>
/// <param name="Band">The index of a band to load as numbers, or <see cref="Colors"/>.</param>
internal readonly record struct TileAddress(int Level, int Column, int Row, int Band)
{
    /// <summary>Stands in place of a band, to ask for the picture as premultiplied colours.</summary>
    public const int Colors = -1;
}
