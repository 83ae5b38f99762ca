using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>The symbols of deflate (RFC 1951), and the tables of entries that they are written from.</summary>
/// <remarks>
/// Deflate writes literal bytes, and matches that copy a length of bytes from a distance back. One code is for literals
/// and lengths, and another for distances. A length or a distance is a symbol for a range, and extra bits for the place
/// in that range. An entry packs one write into a number: its low byte is a count of bits, and the rest is the bits.
/// </remarks>
internal static unsafe class DeflateCodes
{
    /// <summary>The number of symbols for literals, the end of a block, and lengths.</summary>
    public const int LiteralSymbols = 286;

    public const int DistanceSymbols = 30;
    public const int EndOfBlock = 256;
    public const int FirstLengthSymbol = 257;
    public const int MaxMatchBytes = 258;
    public const int MaxDistanceBytes = 32768;

    /// <summary>The size of a table that is indexed by the number of pixels in one match.</summary>
    public const int RunTableSize = MaxMatchBytes / PngRows.RgbChannels + 1;

    /// <summary>Four codes of this length and seven pending bits fit in one 64-bit write.</summary>
    public const int MaxCodeBits = 14;

    /// <summary>Shifting an entry right by this drops its bit count, and leaves the bits to write.</summary>
    public const int EntryShift = 8;

    private const int MinMatchBytes = 3;
    private const int MaxMatchSymbol = 285;

    /// <summary>Makes the entries of a code that suits the counts of its symbols.</summary>
    public static void MakeEntries(ReadOnlySpan<int> counts, Span<uint> entries)
    {
        Span<byte> lengths = stackalloc byte[counts.Length];
        HuffmanCode.ChooseLengths(counts, MaxCodeBits, lengths);
        HuffmanCode.AssignCodes(lengths, entries);
        for (int symbol = 0; symbol < counts.Length; symbol++)
            entries[symbol] = (entries[symbol] << EntryShift) | lengths[symbol];
    }

    /// <summary>Finds the symbol and the extra bits for a match of so many bytes.</summary>
    public static CodedLength EncodeLength(int length)
    {
        if (length == MaxMatchBytes)
            return new CodedLength(Symbol: MaxMatchSymbol, Extra: 0, ExtraBits: 0);

        // The top three bits of the offset choose the symbol, so each doubling has four symbols.
        int offset = length - MinMatchBytes;
        int extraBits = Math.Max(0, BitOperations.Log2((uint)offset) - 2);
        int symbol = FirstLengthSymbol + 4 * extraBits + (offset >> extraBits);
        int extra = offset & ((1 << extraBits) - 1);
        return new CodedLength(symbol, extra, extraBits);
    }

    /// <summary>The entry for the length of a match of so many bytes: its symbol's code, and the extra bits.</summary>
    public static uint LengthEntry(uint* literals, int length)
    {
        var (symbol, extra, extraBits) = EncodeLength(length);
        uint entry = literals[symbol];
        int codeBits = (byte)entry;

        // Put the extra bits after the code, and add their number to the count in the low byte.
        return entry + ((uint)extra << (codeBits + EntryShift)) + (uint)extraBits;
    }

    /// <summary>The symbol for a distance of three or more. Each doubling has two symbols.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint DistanceSymbol(uint distanceLessOne)
    {
        // A float's exponent counts the doublings, and the first bit of its fraction tells the two symbols apart.
        const int OtherFractionBits = 22;
        const int ExponentBias = 127;
        int floatBits = BitConverter.SingleToInt32Bits((int)distanceLessOne);
        return (nint)(floatBits >> OtherFractionBits) - 2 * ExponentBias;
    }

    /// <summary>Prepares the writing of the matches that have one length and one symbol for their distance.</summary>
    public static MatchCode MatchCodeOf(uint lengthEntry, uint* distances, int distanceSymbol)
    {
        int extraBits = Math.Max(0, distanceSymbol / 2 - 1);
        ulong leastDistanceLessOne = (ulong)(distanceSymbol - 2 * extraBits) << extraBits;

        uint distanceEntry = distances[distanceSymbol];
        int lengthBits = (byte)lengthEntry;
        int codeBits = lengthBits + (byte)distanceEntry;
        ulong codes = (lengthEntry >> EntryShift) | ((ulong)(distanceEntry >> EntryShift) << lengthBits);
        return new MatchCode(codes - (leastDistanceLessOne << codeBits), codeBits, (uint)(codeBits + extraBits));
    }

    /// <summary>
    /// How a match is written: a length and a distance's code in <paramref name="CodeBits"/>, and extra bits.
    /// </summary>
    /// <param name="BaseBits">What gives all the bits when the distance less one is added above the codes.</param>
    public readonly record struct MatchCode(ulong BaseBits, int CodeBits, uint AllBits);

    /// <summary>The length of a match, as a symbol and a number of <paramref name="ExtraBits"/> bits.</summary>
    public readonly record struct CodedLength(int Symbol, int Extra, int ExtraBits);
}
