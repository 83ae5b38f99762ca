using System.Runtime.InteropServices;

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

    /// <summary>Premultiplied colours, as in a <see cref="Surface"/>, or the bits of <see cref="Values"/>.</summary>
    public uint[] Samples { get; }

    /// <summary>The samples of a numeric band, NaN where there is no data.</summary>
    public Span<float> Values => MemoryMarshal.Cast<uint, float>(Samples.AsSpan());

    public long Bytes => 4L * Samples.Length;

    /// <summary>The sample that stands for no data.</summary>
    public static uint Empty(int band) => band == TileAddress.Colors ? 0 : BitConverter.SingleToUInt32Bits(float.NaN);

    public Span<uint> Row(int y) => Samples.AsSpan(y * Width, Width);
}
