using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Reads and writes the bits of coded data, highest first, without the stuffing that a file has. An instance writes
/// into memory that must have room for a word more than is written.
/// </summary>
internal unsafe ref struct JpegBits(Span<byte> output)
{
    public const int WordBits = 64;

    /// <summary>How many bits fit in a word, wherever in a byte they start.</summary>
    private const int MaxBitsAtOnce = WordBits - 8;

    private readonly Span<byte> _output = output;
    private int _wholeBytes;

    // The bits that do not yet fill a byte, at the high end of the word, and their number.
    private ulong _pending;
    private int _pendingCount;

    /// <summary>Gives a word whose highest 57 bits or more are the data from a bit's position on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Peek(byte* data, int position)
    {
        ulong word = BinaryPrimitives.ReadUInt64BigEndian(
            new ReadOnlySpan<byte>(data + (position >> 3), sizeof(ulong))
        );
        return word << (position & 7);
    }

    /// <summary>Reads a value of so many bits from the high end of a word (T.81, F.2.2.1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ValueOf(ulong upcoming, int size)
    {
        // Two shifts are needed, because one by the word's full width would do nothing.
        int stored = (int)(upcoming >> 1 >> (WordBits - 1 - size));

        // A value whose first bit is zero is negative, and stored as its sum with the largest value of its size.
        int negativeMask = (int)(~(long)upcoming >> (WordBits - 1));
        return stored - (((1 << size) - 1) & negativeMask);
    }

    /// <summary>Writes a number of at most 56 bits, which must have no higher bits set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ulong bits, int count)
    {
        int total = _pendingCount + count;
        ulong word = _pending | (bits << (WordBits - total));
        BinaryPrimitives.WriteUInt64BigEndian(_output[_wholeBytes..], word);
        _wholeBytes += total >> 3;
        _pending = word << (total & ~7);
        _pendingCount = total & 7;
    }

    /// <summary>Writes the bits of other data that lie between two positions.</summary>
    public void Copy(byte* data, int start, int end)
    {
        for (int position = start; position < end; position += MaxBitsAtOnce)
        {
            int count = Math.Min(MaxBitsAtOnce, end - position);
            Write(Peek(data, position) >> (WordBits - count), count);
        }
    }

    /// <summary>Fills the last byte with ones, and gives all that was written.</summary>
    public ReadOnlySpan<byte> Finish()
    {
        int padding = -_pendingCount & 7;
        Write((1UL << padding) - 1, padding);
        return _output[.._wholeBytes];
    }
}
