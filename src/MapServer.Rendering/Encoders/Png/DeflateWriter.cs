using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes the bits of one deflate block (RFC 1951). It may overrun its end by eight bytes.</summary>
internal unsafe struct DeflateWriter(byte* output)
{
    public const int Symbols = 286,
        DistanceSymbols = 30,
        EndOfBlock = 256,
        LongestMatch = 258;

    /// <summary>Four codes of this length and seven waiting bits fit in one 64-bit write.</summary>
    public const int LongestCode = 14;

    private byte* _output = output;
    private ulong _bits;
    private uint _waiting;

    /// <summary>The most bytes that a block of this many rows can take. No match of one pixel is longer than its literals can be.</summary>
    public static int LargestSize(int width, int rows, int channels) =>
        (width * channels + 1) * rows / 8 * LongestCode + 512;

    public static (int Symbol, int Extra, int ExtraBits) LengthSymbol(int length)
    {
        if (length == LongestMatch)
            return (285, 0, 0);
        int offset = length - 3,
            extraBits = Math.Max(0, BitOperations.Log2((uint)offset) - 2);
        return (257 + 4 * extraBits + (offset >> extraBits), offset & (1 << extraBits) - 1, extraBits);
    }

    /// <summary>Makes a code that suits the counts. Each entry holds a code above its length, which is in the low byte.</summary>
    public static void MakeCode(ReadOnlySpan<int> counts, Span<uint> entries)
    {
        Span<byte> lengths = stackalloc byte[counts.Length];
        HuffmanCode.Lengths(counts, LongestCode, lengths);
        HuffmanCode.Codes(lengths, entries);
        for (int symbol = 0; symbol < counts.Length; symbol++)
            entries[symbol] = entries[symbol] << 8 | lengths[symbol];
    }

    /// <summary>The entry for a match of this many bytes: its length's code, and the extra bits.</summary>
    public static uint LengthEntry(ReadOnlySpan<uint> entries, int length)
    {
        var (symbol, extra, extraBits) = LengthSymbol(length);
        return entries[symbol] + ((uint)extra << (byte)entries[symbol] + 8) + (uint)extraBits;
    }

    /// <summary>Starts the block. Code lengths are written in four bits each, without the run-length symbols.</summary>
    public void Start(ReadOnlySpan<uint> literals, ReadOnlySpan<uint> distances)
    {
        Put(0b100, 3);
        Put((uint)literals.Length - 257, 5);
        Put((uint)distances.Length - 1, 5);
        Put(19 - 4, 4);
        for (int i = 0; i < 19; i++)
            Put(i < 3 ? 0u : 4u, 3);
        ReadOnlySpan<byte> reversed = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
        foreach (uint entry in literals)
            Put(reversed[(byte)entry], 4);
        foreach (uint entry in distances)
            Put(reversed[(byte)entry], 4);
    }

    /// <summary>Ends the block, pads to a whole byte with an empty stored block, and gives the end of the output.</summary>
    public byte* Finish(uint endOfBlock)
    {
        Put(endOfBlock);
        Put(0, 3);
        Put(0, 0 - _waiting & 7);
        Put(0xFFFF0000, 32);
        return _output;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(uint entry) => Put(entry >> 8, (byte)entry);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(ulong code, uint length)
    {
        _bits |= code << (int)_waiting;
        _waiting += length;
        Unsafe.WriteUnaligned(_output, _bits);
        _output += _waiting >> 3;
        _bits >>= (int)(_waiting & 56);
        _waiting &= 7;
    }

    /// <summary>Writes the channels of a pixel as literals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PutPixel(uint* literals, byte* pixel, bool withAlpha)
    {
        // Shifts use only the low six bits of their count, so whole entries can stand in for their lengths.
        uint red = literals[pixel[0]],
            green = literals[pixel[1]],
            blue = literals[pixel[2]],
            length = red + green + blue;
        ulong code = red >> 8 | (ulong)(green >> 8) << (int)red | (ulong)(blue >> 8) << (int)(red + green);
        if (withAlpha)
        {
            uint alpha = literals[pixel[3]];
            code |= (ulong)(alpha >> 8) << (int)length;
            length += alpha;
        }
        Put(code, (byte)length);
    }
}
