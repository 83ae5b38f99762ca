using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

internal enum PngFilter : byte
{
    None = 0,
    Paeth = 4,
}

/// <summary>Filters the rows of a surface one at a time, and marks the filtered pixels that repeat the one before. Not thread-safe.</summary>
internal sealed unsafe class PngRows : IDisposable
{
    private readonly Surface _surface;
    private readonly NativeBuffer _memory;
    private readonly int _stride;
    private uint* _current;
    private uint* _above;
    private int _loadedRow = -2;

    public PngRows(Surface surface, int channels, PngFilter kind)
    {
        (_surface, Channels, Kind) = (surface, channels, kind);

        // Each row has a zero pixel before it and room for whole groups of 64 after it.
        _stride = (surface.Width + 63 & -64) + 64;
        _memory = new(4L * 4 * _stride);
        new Span<uint>(_memory.Pointer, 4 * _stride).Clear();
        _current = (uint*)_memory.Pointer + 16;
        _above = _current + _stride;
        Filtered = _above + _stride;
        Repeats = (ulong*)(Filtered + _stride);
    }

    public int Width => _surface.Width;

    public int Channels { get; }

    /// <summary>Whether the bytes are places in a palette, and not premultiplied colours.</summary>
    public bool AreIndexes { get; init; }

    /// <summary>With three channels, the fourth byte of each pixel is zero.</summary>
    public uint* Filtered { get; }

    /// <summary>A bit for each pixel. Bits past the row's end are clear.</summary>
    public ulong* Repeats { get; }

    public PngFilter Kind { get; }

    /// <summary>Of the filtered row, with the byte that names its filter.</summary>
    public Adler32 Checksum => new Adler32(1, (int)Kind, (int)Kind).Append(Adler32.Of(new(Filtered, Width), Channels));

    /// <summary>In imagery, runs of less than eight pixels are not marked: they cost more time than they save bytes.</summary>
    public void Filter(int y)
    {
        var (filter, shortRuns) = (Kind, Kind == PngFilter.None);
        if (y != _loadedRow)
        {
            if (y != _loadedRow + 1)
                Load(y - 1);
            Load(y);
        }

        uint* current = _current,
            above = _above,
            filtered = Filtered;
        int width = Width;
        var keep = Vector.AsVectorByte(new Vector<uint>(Channels == 3 ? 0x00FFFFFFu : uint.MaxValue));
        for (int x = 0; x < width; x += Vector<uint>.Count)
        {
            var left = Vector.Load((byte*)(current + x - 1));
            var predicted =
                filter == PngFilter.Paeth
                    ? Paeth(left, Vector.Load((byte*)(above + x)), Vector.Load((byte*)(above + x - 1)))
                    : default;
            (Vector.Load((byte*)(current + x)) - predicted & keep).Store((byte*)(filtered + x));
        }

        byte* repeats = (byte*)Repeats;
        for (int x = 0; x < width; x += 8)
        {
            uint bits =
                Vector128
                    .Equals(Vector128.Load(filtered + x), Vector128.Load(filtered + x - 1))
                    .ExtractMostSignificantBits()
                | Vector128
                    .Equals(Vector128.Load(filtered + x + 4), Vector128.Load(filtered + x + 3))
                    .ExtractMostSignificantBits() << 4;
            repeats[x >> 3] = (byte)(shortRuns ? bits : 0 - (bits + 1 >> 8));
        }
        repeats[0] &= 0xFE;
        Repeats[width >> 6] &= (1UL << width) - 1;
    }

    /// <summary>The first pixel from <paramref name="x"/> on whose mark equals <paramref name="repeats"/>, or the width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Next(ulong* marks, int x, int width, bool repeats)
    {
        for (; x < width; x = (x | 63) + 1)
        {
            ulong bits = (repeats ? marks[x >> 6] : ~marks[x >> 6]) >> x;
            if (bits != 0)
                return x + BitOperations.TrailingZeroCount(bits);
        }
        return width;
    }

    public void Dispose() => _memory.Dispose();

    /// <summary>Of left, up and corner, the one nearest to left + up - corner, found without leaving 8 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Paeth(Vector<byte> left, Vector<byte> up, Vector<byte> corner)
    {
        Vector<byte> upHigh = Vector.Max(up, corner),
            leftHigh = Vector.Max(left, corner);
        Vector<byte> missLeft = upHigh - Vector.Min(up, corner),
            missUp = leftHigh - Vector.Min(left, corner);
        Vector<byte> missBest = Vector.Min(missLeft, missUp);
        var sameSide = Vector.Equals(Vector.Equals(upHigh, up), Vector.Equals(leftHigh, left));
        var missCorner = Vector.Max(missLeft, missUp) - missBest | sameSide;
        var best = Vector.ConditionalSelect(Vector.Equals(missBest, missLeft), left, up);
        return Vector.ConditionalSelect(Vector.Equals(Vector.Min(missBest, missCorner), missBest), best, corner);
    }

    private void Load(int y)
    {
        uint* spare = _above;
        _above = _current;
        _current = spare;
        _loadedRow = y;
        var row = new Span<uint>(_current, Width);
        if (y < 0)
        {
            row.Clear();
            return;
        }

        _surface.Row(y).CopyTo(row);
        if (Channels == 3 || AreIndexes)
            return;
        for (int next; (next = row.IndexOfAnyInRange(0x01000000u, 0xFEFFFFFFu)) >= 0; row = row[(next + 1)..])
        {
            var color = Color.FromPremultiplied(row[next]);
            row[next] = Color.Pack(color.R, color.G, color.B, color.A);
        }
    }
}
