using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>Decoded samples, 32 bits each, in rows without padding. Written once by its loader, then shared.</summary>
internal sealed class Tile
{
    private readonly bool _isBrief;
    private uint[] _samples;

    /// <summary>The samples are uninitialised. They never move, so the warp can point into them.</summary>
    /// <param name="isBrief">Whether the tile will have one owner, who is to <see cref="Recycle"/> it.</param>
    public Tile(int width, int height, bool isBrief = false)
    {
        (Width, Height, _isBrief) = (width, height, isBrief);
        _samples = isBrief
            ? SparePixels.Take(checked(width * height))
            : GC.AllocateUninitializedArray<uint>(checked(width * height), pinned: true);
    }

    /// <summary>Stands for a tile that a sparse set does not have.</summary>
    public static Tile Missing { get; } = new(0, 0);

    public int Width { get; }

    public int Height { get; }

    /// <summary>Premultiplied colours, as in a <see cref="Surface"/>, or the bits of <see cref="Values"/>.</summary>
    public Span<uint> Samples => _samples.AsSpan(0, Width * Height);

    /// <summary>The samples of a numeric band, NaN where there is no data.</summary>
    public Span<float> Values => MemoryMarshal.Cast<uint, float>(Samples);

    public long Bytes => 4L * Samples.Length;

    public Strip[] Strips => Strip.Cut(Marshal.UnsafeAddrOfPinnedArrayElement(_samples, 0), Width, Height);

    /// <summary>The sample that stands for no data.</summary>
    public static uint Empty(int band) => band == TileAddress.Colors ? 0 : BitConverter.SingleToUInt32Bits(float.NaN);

    /// <summary>One channel of a picture as a numeric band, or the picture itself for <see cref="TileAddress.Colors"/>.</summary>
    public Tile Channel(int band)
    {
        if (band == TileAddress.Colors)
            return this;
        var tile = new Tile(Width, Height);
        for (int i = 0; i < Samples.Length; i++)
        {
            tile.Values[i] = Color.FromPremultiplied(Samples[i]) is { A: > 0 } color
                ? (byte)(Color.Pack(color.R, color.G, color.B, color.A) >> 8 * band)
                : float.NaN;
        }
        return tile;
    }

    /// <summary>The four channels of a picture's pixel; null where it is transparent.</summary>
    public double[]? ChannelsAt(int x, int y) =>
        Color.FromPremultiplied(Row(y)[x]) is { A: > 0 } color ? [color.R, color.G, color.B, color.A] : null;

    public Span<uint> Row(int y) => Samples.Slice(y * Width, Width);

    /// <summary>Gives a brief tile's memory to a later one, so that it cannot be read any more.</summary>
    public void Recycle()
    {
        if (_isBrief && Interlocked.Exchange(ref _samples, []) is [_, ..] samples)
            SparePixels.Keep(samples);
    }
}
