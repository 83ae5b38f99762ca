using System.Runtime.CompilerServices;
using static MapServer.Rendering.Encoders.Png.DeflateCodes;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Writes the bits of one deflate block (RFC 1951), from entries as <see cref="DeflateCodes"/> describes them. It may
/// overrun its end by eight bytes.
/// </summary>
internal unsafe struct DeflateWriter(byte* output)
{
    /// <summary>Room for a block's header and end, and for the chunk around it.</summary>
    private const int OverheadBytes = 512;

    // A block starts with a bit that says whether it is the last, and two bits for its type.
    private const uint BlockTypeBits = 3;
    private const uint StoredBlock = 0b000;
    private const uint DynamicCodeBlock = 0b100;

    // The header writes the lengths of the block's codes in a third code. That has 16 symbols for the lengths
    // themselves and three for runs of lengths.
    private const int HeaderSymbols = 19;
    private const int HeaderRunSymbols = 3;
    private const int MinHeaderSymbols = 4;
    private const uint HeaderCodeBits = 4;

    private byte* _output = output;

    /// <summary>The lowest <see cref="_pendingBits"/> of these are the bits that do not fill a byte yet.</summary>
    private ulong _bits;
    private uint _pendingBits;

    /// <summary>The header's code for each length, which is the length with its four bits reversed.</summary>
    private static ReadOnlySpan<byte> HeaderCodes => [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];

    /// <summary>
    /// The most bytes that a block of this many rows can take. The worst case is every byte as a literal with the
    /// longest code, since a match never takes more than that.
    /// </summary>
    public static int MaxBytes(int width, int rows, int channels)
    {
        int filteredBytes = (width * channels + 1) * rows;
        return filteredBytes / 8 * MaxCodeBits + OverheadBytes;
    }

    /// <summary>Writes the block's header, which states its two codes by their lengths (RFC 1951, 3.2.7).</summary>
    public void Start(ReadOnlySpan<uint> literals, ReadOnlySpan<uint> distances)
    {
        PutBits(DynamicCodeBlock, BlockTypeBits);
        PutBits((uint)literals.Length - FirstLengthSymbol, count: 5);
        PutBits((uint)distances.Length - 1, count: 5);
        PutBits(HeaderSymbols - MinHeaderSymbols, count: 4);

        // The symbols for runs are listed first, and are not used. All the others get codes of four bits.
        for (int i = 0; i < HeaderSymbols; i++)
            PutBits(i < HeaderRunSymbols ? 0 : HeaderCodeBits, count: 3);

        foreach (uint entry in literals)
            PutBits(HeaderCodes[(byte)entry], HeaderCodeBits);
        foreach (uint entry in distances)
            PutBits(HeaderCodes[(byte)entry], HeaderCodeBits);
    }

    /// <summary>
    /// Ends the block, pads to a whole byte with an empty stored block, and returns the output's end.
    /// </summary>
    public byte* Finish(uint endOfBlock)
    {
        const uint ZeroLengthAndItsComplement = 0xFFFF0000;
        Put(endOfBlock);

        PutBits(StoredBlock, BlockTypeBits);
        uint paddingBits = (8 - _pendingBits) % 8;
        PutBits(bits: 0, paddingBits);
        PutBits(ZeroLengthAndItsComplement, count: 32);
        return _output;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(uint entry) => PutBits(entry >> EntryShift, (byte)entry);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(ulong entry) => PutBits(entry >> EntryShift, (byte)entry);

    /// <summary>Writes the channels of a pixel as literals, in one write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PutPixel(uint* literals, byte* pixel, bool withAlpha)
    {
        // A shift uses only the low six bits of its count, so entries and their sums can stand in for their lengths.
        uint red = literals[pixel[0]];
        uint green = literals[pixel[1]];
        uint blue = literals[pixel[2]];
        uint entrySum = red + green + blue;

        ulong bits = red >> EntryShift;
        bits |= (ulong)(green >> EntryShift) << (int)red;
        bits |= (ulong)(blue >> EntryShift) << (int)(red + green);
        if (withAlpha)
        {
            uint alpha = literals[pixel[3]];
            bits |= (ulong)(alpha >> EntryShift) << (int)entrySum;
            entrySum += alpha;
        }

        PutBits(bits, (byte)entrySum);
    }

    /// <summary>
    /// Writes a match, which is its length, its distance's code and the distance's extra bits, and then another entry.
    /// They nearly always fit in one write.
    /// </summary>
    /// <param name="matches">How a match of that length is written, for each symbol of the distance.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PutMatchAndEntry(MatchCode* matches, uint distanceLessOne, ulong entry)
    {
        const uint MaxBitsPerWrite = 56;
        var match = matches + DistanceSymbol(distanceLessOne);
        ulong matchBits = match->BaseBits + ((ulong)distanceLessOne << match->CodeBits);
        uint count = match->AllBits + (byte)entry;
        if (count <= MaxBitsPerWrite)
        {
            PutBits(matchBits | (entry >> EntryShift << (int)match->AllBits), count);
            return;
        }

        PutBits(matchBits, match->AllBits);
        Put(entry);
    }

    /// <summary>Appends bits without a branch: it always stores eight bytes, and moves on by the whole ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PutBits(ulong bits, uint count)
    {
        const uint WholeBytesMask = 0b111000;
        _bits |= bits << (int)_pendingBits;
        _pendingBits += count;
        Unsafe.WriteUnaligned(_output, _bits);

        _output += _pendingBits / 8;
        _bits >>= (int)(_pendingBits & WholeBytesMask);
        _pendingBits %= 8;
    }
}
