namespace MapServer.Rendering.Rasters;

/// <summary>Decoded samples, 32 bits each, in rows without padding. Written once by its loader, then shared.</summary>
internal sealed class Tile
{
    /// <summary>The samples are uninitialised. They never move, so the warp can point into them.</summary>
    public Tile(int width, int height)
    {
        (Width, Height) = (width, height);
        Samples = GC.AllocateUninitializedArray<uint>(checked(width * height), pinned: true);
    }

    /// <summary>Stands for a tile that a sparse set does not have.</summary>
    public static Tile Missing { get; } = new(0, 0);

    public int Width { get; }

    public int Height { get; }

    /// <summary>Premultiplied colours, as in a <see cref="Surface"/>.</summary>
    public uint[] Samples { get; }

    public long Bytes => 4L * Samples.Length;

    public Span<uint> Row(int y) => Samples.AsSpan(y * Width, Width);
}
