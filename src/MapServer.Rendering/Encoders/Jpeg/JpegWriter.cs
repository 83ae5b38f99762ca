using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Writes the bits of blocks (T.81, F.1.2) into a scratch buffer, whose end it may overrun by eight bytes.
/// </summary>
/// <remarks>
/// A block's first coefficient (DC) is coded as its difference from that of the block before. Each other coefficient
/// (AC) that is not zero is coded with the count of zeros before it, in zigzag order. A mask of those coefficients lets
/// the writer jump from one to the next without looking at the zeros.
/// </remarks>
internal unsafe struct JpegWriter(byte* scratch)
{
    public const int MaxBlockBytes = JpegBlocks.Size * MaxCoefficientBits / 8;

    /// <summary>No code with its value is longer than this.</summary>
    private const int MaxCoefficientBits = 27;

    private const int EndOfBlockSymbol = 0x00;
    private const int SixteenZerosSymbol = 0xF0;
    private const int MaxZerosPerSymbol = 15;

    /// <summary>How many different masks the eight coefficients of a row can have.</summary>
    private const int MasksPerRow = 1 << JpegBlocks.Side;

    /// <summary>For each row of a block and each mask of that row, the same bits at their zigzag positions.</summary>
    private static readonly ulong[] ZigzagMasks = BuildZigzagMasks();

    private readonly byte* _start = scratch;
    private byte* _output = scratch;

    /// <summary>The latest bits, of which the lowest <see cref="_pendingBits"/> do not fill a byte yet.</summary>
    private ulong _bits;
    private uint _pendingBits;

    /// <summary>Writes the six blocks of a unit.</summary>
    /// <param name="nonZeroMasks">
    /// For each block, a bit for each coefficient that is not zero, row by row. The masks are overwritten.
    /// </param>
    /// <param name="previousDc">The DC coefficient of the latest block of luma, of blueness and of redness.</param>
    public void WriteUnit(short* coefficients, ulong* nonZeroMasks, int* previousDc, JpegTables[] tables)
    {
        const int Blueness = JpegUnit.BluenessBlock;
        const int Redness = JpegUnit.RednessBlock;
        ToZigzagAcMasks(nonZeroMasks);

        var luma = tables[JpegTables.Luma];
        var chroma = tables[JpegTables.Chroma];
        int* lumaDc = previousDc;
        int* bluenessDc = previousDc + 1;
        int* rednessDc = previousDc + 2;
        WriteBlocks(coefficients, nonZeroMasks, JpegUnit.LumaBlocks, lumaDc, luma);
        WriteBlocks(coefficients + Blueness * JpegBlocks.Size, nonZeroMasks + Blueness, count: 1, bluenessDc, chroma);
        WriteBlocks(coefficients + Redness * JpegBlocks.Size, nonZeroMasks + Redness, count: 1, rednessDc, chroma);
    }

    /// <summary>Moves the whole bytes to the output, with a zero after each that would read as a marker.</summary>
    /// <param name="isEnd">Whether to fill the last byte with ones first.</param>
    public void Flush(IBufferWriter<byte> output, bool isEnd)
    {
        if (isEnd && _pendingBits > 0)
            PutBits(bits: 0xFFu >> (int)_pendingBits, count: 8 - _pendingBits);

        var remaining = new ReadOnlySpan<byte>(_start, (int)(_output - _start));

        // At worst, every byte needs a zero after it.
        var target = output.GetSpan(2 * remaining.Length);
        int written = 0;
        while (true)
        {
            int prefixIndex = remaining.IndexOf(JpegMarker.Prefix);
            if (prefixIndex < 0)
                break;

            int length = prefixIndex + 1;
            remaining[..length].CopyTo(target[written..]);
            target[written + length] = JpegMarker.Stuffing;
            written += length + 1;
            remaining = remaining[length..];
        }

        remaining.CopyTo(target[written..]);
        output.Advance(written + remaining.Length);
        _output = _start;
    }

    private static ulong[] BuildZigzagMasks()
    {
        ulong[] masks = new ulong[JpegBlocks.Side * MasksPerRow];
        for (int position = 0; position < JpegBlocks.Size; position++)
        {
            var (row, column) = Math.DivRem((int)JpegTables.Zigzag[position], JpegBlocks.Side);
            for (int rowMask = 0; rowMask < MasksPerRow; rowMask++)
            {
                bool hasColumn = (rowMask & (1 << column)) != 0;
                if (hasColumn)
                    masks[row * MasksPerRow + rowMask] |= 1UL << position;
            }
        }

        return masks;
    }

    /// <summary>Puts the masks of a unit's blocks in zigzag order, and clears the bit of the DC coefficient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ToZigzagAcMasks(ulong* masks)
    {
        const ulong DcBit = 1;
        fixed (ulong* zigzag = ZigzagMasks)
        {
            for (int block = 0; block < JpegUnit.Blocks; block++)
            {
                byte* rows = (byte*)(masks + block);
                masks[block] =
                    (zigzag[rows[0]] & ~DcBit)
                    | zigzag[MasksPerRow + rows[1]]
                    | zigzag[2 * MasksPerRow + rows[2]]
                    | zigzag[3 * MasksPerRow + rows[3]]
                    | zigzag[4 * MasksPerRow + rows[4]]
                    | zigzag[5 * MasksPerRow + rows[5]]
                    | zigzag[6 * MasksPerRow + rows[6]]
                    | zigzag[7 * MasksPerRow + rows[7]];
            }
        }
    }

    /// <summary>Writes successive blocks of one component.</summary>
    private void WriteBlocks(short* coefficients, ulong* acMasks, int count, int* previousDc, JpegTables tables)
    {
        // A local copy of the writer stays in registers.
        var writer = this;
        fixed (ulong* dcEntries = tables.Dc.Entries)
        fixed (ulong* acEntries = tables.Ac.Entries)
        fixed (byte* zigzag = JpegTables.Zigzag)
        {
            for (; count > 0; count--)
            {
                writer.PutValue(dcEntries, coefficients[0] - *previousDc);
                *previousDc = coefficients[0];

                // Visit the set bits from the lowest up.
                nint lastPosition = 0;
                for (ulong mask = *acMasks; mask != 0; mask &= mask - 1)
                {
                    nint position = (nint)ulong.TrailingZeroCount(mask);
                    nint zeros = position - lastPosition - 1;
                    for (; zeros > MaxZerosPerSymbol; zeros -= 16)
                        writer.PutEntry(acEntries[SixteenZerosSymbol]);

                    ulong* entriesBySize = acEntries + JpegHuffmanCode.SymbolsPerZeroCount * zeros;
                    writer.PutValue(entriesBySize, coefficients[zigzag[position]]);
                    lastPosition = position;
                }
                if (lastPosition < JpegBlocks.Size - 1)
                    writer.PutEntry(acEntries[EndOfBlockSymbol]);

                coefficients += JpegBlocks.Size;
                acMasks++;
            }
        }
        this = writer;
    }

    /// <summary>
    /// Writes the code for a value's size, and then that many low bits of the value. One is taken off a negative value
    /// first, so that its bits start with a zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PutValue(ulong* entriesBySize, int value)
    {
        int minusOneIfNegative = value >> 31;
        int magnitude = (value ^ minusOneIfNegative) - minusOneIfNegative;
        int size = 32 - BitOperations.LeadingZeroCount((uint)magnitude);
        uint valueBits = (uint)((value + minusOneIfNegative) & ((1 << size) - 1));

        ulong entry = entriesBySize[size];
        PutBits((entry >> JpegHuffmanCode.EntryShift) | valueBits, (byte)entry);
    }

    /// <summary>Writes a symbol that no value follows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PutEntry(ulong entry) => PutBits(entry >> JpegHuffmanCode.EntryShift, (byte)entry);

    /// <summary>Appends bits without a branch: it always stores eight bytes, and moves on by the whole ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PutBits(ulong bits, uint count)
    {
        _bits = (_bits << (int)count) | bits;
        _pendingBits += count;

        // A shift's count is taken modulo 64, so this moves the pending bits to the top.
        ulong leftAligned = _bits << -(int)_pendingBits;
        BinaryPrimitives.WriteUInt64BigEndian(new Span<byte>(_output, sizeof(ulong)), leftAligned);
        _output += _pendingBits / 8;
        _pendingBits %= 8;
    }
}
