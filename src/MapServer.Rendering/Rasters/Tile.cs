using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>Decoded samples, 32 bits each, in rows without padding. Written once by its loader, then shared.</summary>
internal sealed class Tile
{
    private readonly bool _isSingleUse;
    private uint[] _samples;

    /// <summary>Makes a tile with uninitialised samples. They never move, so the warp can point into them.</summary>
    /// <param name="isSingleUse">Whether the tile will have one owner, who is to <see cref="Recycle"/> it.</param>
    public Tile(int width, int height, bool isSingleUse = false)
    {
        Width = width;
        Height = height;
        _isSingleUse = isSingleUse;

        int length = checked(width * height);
        _samples = isSingleUse ? SparePixels.Take(length) : GC.AllocateUninitializedArray<uint>(length, pinned: true);
    }

    /// <summary>Stands for a tile that a sparse set does not have.</summary>
    public static Tile Missing { get; } = new(width: 0, height: 0);

    public int Width { get; }

    public int Height { get; }

    /// <summary>
    /// Whether only the part that one caller asked for holds samples. Such a tile is single-use, and belongs to that
    /// caller. It may be larger than the tile that it stands for.
    /// </summary>
    public bool IsPartial { get; init; }

    /// <summary>False for <see cref="Missing"/>.</summary>
    public bool HasSamples => Width > 0;

    /// <summary>Premultiplied colours, as in a <see cref="Surface"/>, or the bits of <see cref="Values"/>.</summary>
    public Span<uint> Samples => _samples.AsSpan(0, Width * Height);

    /// <summary>The samples of a numeric band, NaN where there is no data.</summary>
    public Span<float> Values => MemoryMarshal.Cast<uint, float>(Samples);

    public long Bytes => (long)sizeof(uint) * Samples.Length;

    /// <summary>The tile's memory, cut into strips that can be painted on.</summary>
    public Strip[] Strips => Strip.Cut(Marshal.UnsafeAddrOfPinnedArrayElement(_samples, 0), Width, Height);

    /// <summary>The sample that stands for no data: transparent in a picture, and NaN in a numeric band.</summary>
    public static uint NoDataSample(int band) =>
        band == TileAddress.Colors ? 0 : BitConverter.SingleToUInt32Bits(float.NaN);

    /// <summary>
    /// Gives one channel of a picture as a numeric band, or the picture itself for <see cref="TileAddress.Colors"/>.
    /// </summary>
    public Tile Channel(int band)
    {
        if (band == TileAddress.Colors)
            return this;

        var channel = new Tile(Width, Height);
        int shiftBits = 8 * band;
        for (int i = 0; i < Samples.Length; i++)
        {
            var color = Color.FromPremultiplied(Samples[i]);
            uint straight = Color.Pack(color.R, color.G, color.B, color.A);
            channel.Values[i] = color.A > 0 ? (byte)(straight >> shiftBits) : float.NaN;
        }
        return channel;
    }

    /// <summary>The four channels of a picture's pixel, or null where it is transparent.</summary>
    public double[]? ChannelsAt(int x, int y)
    {
        var color = Color.FromPremultiplied(Row(y)[x]);
        return color.A > 0 ? [color.R, color.G, color.B, color.A] : null;
    }

    public Span<uint> Row(int y) => Samples.Slice(y * Width, Width);

    /// <summary>Hands a single-use tile's memory on for reuse. The tile cannot be read afterwards.</summary>
    public void Recycle()
    {
        if (!_isSingleUse)
            return;

        // Only the first of several calls gets the samples.
        uint[] samples = Interlocked.Exchange(ref _samples, []);
        if (samples.Length > 0)
            SparePixels.Keep(samples);
    }
}
