using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Writes filtered rows as one deflate block, in a single pass. The only match that it knows is "the pixel before, again",
/// and its code comes from a sample of rows, so each pixel costs a few table look-ups and no search.
/// </summary>
internal unsafe ref struct PixelDeflater
{
    public const int Symbols = 286;

    /// <summary>Four codes of this length and seven waiting bits fit in one 64-bit write.</summary>
    private const int LongestCode = 14;

    private const int EndOfBlock = 256;
    private const int LongestMatch = 258;

    /// <summary>Each entry holds a code above its length, which is in the low byte.</summary>
    private Table _literals;
    private Table _runs;
    private readonly int _channels;
    private byte* _output;
    private ulong _bits;
    private int _waiting;

    /// <summary>Starts a block with a code that suits <paramref name="counts"/>.</summary>
    public PixelDeflater(byte* output, scoped ReadOnlySpan<int> counts, int channels)
    {
        _output = output;
        _channels = channels;
        Span<byte> lengths = stackalloc byte[Symbols];
        Span<uint> codes = stackalloc uint[Symbols];
        HuffmanCode.Lengths(counts, LongestCode, lengths);
        HuffmanCode.Codes(lengths, codes);
        for (int symbol = 0; symbol <= EndOfBlock; symbol++) _literals[symbol] = codes[symbol] << 8 | lengths[symbol];
        for (int pixels = 1; pixels * channels <= LongestMatch; pixels++)
        {
            // The extra bits of the length follow its code, and then a zero bit: the code of the one distance.
            var (symbol, extra, extraBits) = LengthSymbol(pixels * channels);
            _runs[pixels] = (codes[symbol] | (uint)extra << lengths[symbol]) << 8 | (uint)(lengths[symbol] + extraBits + 1);
        }
        WriteCode(lengths);
    }

    /// <summary>The most bytes that a block of this many rows can take.</summary>
    public static int LargestSize(int width, int rows, int channels) => (width * channels + 1) * rows / 8 * LongestCode + 512;

    /// <summary>Adds the symbols of the filtered row to <paramref name="counts"/>, and gives the bits that come on top of their codes.</summary>
    public static int Count(PngRows row, Span<int> counts)
    {
        int width = row.Width, channels = row.Channels, extraBits = 0;
        for (int x = 0; x < width;)
        {
            for (int end = PngRows.Next(row.Repeats, x, width, repeats: true); x < end; x++)
            {
                uint pixel = row.Filtered[x];
                counts[(byte)pixel]++;
                counts[(byte)(pixel >> 8)]++;
                counts[(byte)(pixel >> 16)]++;
                if (channels == 4) counts[(byte)(pixel >> 24)]++;
            }
            for (int end = PngRows.Next(row.Repeats, x, width, repeats: false), pixels; x < end; x += pixels)
            {
                pixels = Math.Min(end - x, LongestMatch / channels);
                var length = LengthSymbol(pixels * channels);
                counts[length.Symbol]++;
                extraBits += length.ExtraBits + 1;
            }
        }
        return extraBits;
    }

    public void WriteRow(PngRows row, PngFilter filter)
    {
        Put(_literals[(int)filter]);
        fixed (uint* literals = &_literals[0], runs = &_runs[0])
        {
            if (_channels == 3) WritePixels(row, literals, runs, withAlpha: false);
            else WritePixels(row, literals, runs, withAlpha: true);
        }
    }

    /// <summary>Ends the block, pads to a whole byte with an empty stored block, and gives the end of the output.</summary>
    public byte* Finish()
    {
        Put(_literals[EndOfBlock]);
        Put(0, 3);
        Put(0, -_waiting & 7);
        Put(0xFFFF0000, 32);
        return _output;
    }

    private static (int Symbol, int Extra, int ExtraBits) LengthSymbol(int length)
    {
        if (length == LongestMatch) return (285, 0, 0);
        int offset = length - 3, extraBits = Math.Max(0, BitOperations.Log2((uint)offset) - 2);
        return (257 + 4 * extraBits + (offset >> extraBits), offset & (1 << extraBits) - 1, extraBits);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WritePixels(PngRows row, uint* literals, uint* runs, bool withAlpha)
    {
        byte* output = _output;
        ulong bits = _bits;
        uint waiting = (uint)_waiting;
        int width = row.Width, longestRun = withAlpha ? LongestMatch / 4 : LongestMatch / 3;
        ulong* marks = row.Repeats;
        byte* pixels = (byte*)row.Filtered;
        for (int x = 0; x < width;)
        {
            int end = PngRows.Next(marks, x, width, repeats: true);
            for (byte* pixel = pixels + 4 * x, last = pixels + 4 * end; pixel < last; pixel += 4)
            {
                // Shifts use only the low six bits of their count, so whole entries can stand in for their lengths.
                uint red = literals[pixel[0]], green = literals[pixel[1]], blue = literals[pixel[2]], length = red + green + blue;
                ulong code = red >> 8 | (ulong)(green >> 8) << (int)red | (ulong)(blue >> 8) << (int)(red + green);
                if (withAlpha)
                {
                    uint alpha = literals[pixel[3]];
                    code |= (ulong)(alpha >> 8) << (int)length;
                    length += alpha;
                }
                Put(ref output, ref bits, ref waiting, code, (byte)length);
            }

            x = PngRows.Next(marks, end, width, repeats: false);
            for (int left = x - end; left > 0; left -= longestRun)
            {
                uint run = runs[Math.Min(left, longestRun)];
                Put(ref output, ref bits, ref waiting, run >> 8, (byte)run);
            }
        }
        _output = output;
        (_bits, _waiting) = (bits, (int)waiting);
    }

    /// <summary>The block header. Code lengths are written in four bits each, without the run-length symbols.</summary>
    private void WriteCode(scoped ReadOnlySpan<byte> lengths)
    {
        const int Distances = 4;
        Put(0b100, 3);
        Put(Symbols - 257, 5);
        Put(Distances - 1, 5);
        Put(19 - 4, 4);
        for (int i = 0; i < 19; i++) Put(i < 3 ? 0u : 4u, 3);
        ReadOnlySpan<byte> reversed = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
        foreach (byte length in lengths) Put(reversed[length], 4);
        for (int distance = 1; distance <= Distances; distance++) Put(reversed[distance == _channels ? 1 : 0], 4);
    }

    private void Put(uint entry) => Put(entry >> 8, (byte)entry);

    private void Put(ulong code, int length)
    {
        uint waiting = (uint)_waiting;
        Put(ref _output, ref _bits, ref waiting, code, (uint)length);
        _waiting = (int)waiting;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(ref byte* output, ref ulong bits, ref uint waiting, ulong code, uint length)
    {
        bits |= code << (int)waiting;
        waiting += length;
        Unsafe.WriteUnaligned(output, bits);
        output += waiting >> 3;
        bits >>= (int)(waiting & 56);
        waiting &= 7;
    }

    [InlineArray(EndOfBlock + 1)]
    private struct Table
    {
        private uint _entry;
    }
}
