using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Writes the bits of blocks (T.81, F.1.2) into a scratch buffer, whose end it may overrun by eight bytes.</summary>
internal unsafe struct JpegWriter(byte* scratch)
{
    /// <summary>No code with its value is longer than 27 bits.</summary>
    public const int LargestBlock = 64 * 27 / 8;

    /// <summary>For each row of a block and each set of its coefficients, their bits in the order of coding.</summary>
    private static readonly ulong[] InOrder =
    [
        .. Enumerable
            .Range(0, 8 * 256)
            .Select(index =>
                Enumerable
                    .Range(0, 8)
                    .Aggregate(0UL, (bits, column) =>
                        bits
                        | (ulong)(index >> column & 1)
                            << Array.IndexOf(JpegTables.Zigzag, (byte)(index / 256 * 8 + column))
                    )
            ),
    ];

    private readonly byte* _start = scratch;
    private byte* _output = scratch;
    private ulong _bits;
    private uint _waiting;

    /// <summary>Writes four blocks of brightness and two of colour.</summary>
    /// <param name="present">For each block, a bit for each coefficient, by rows, that is not zero.</param>
    /// <param name="before">The first coefficient of each component's last block.</param>
    public void Write(short* coefficients, ulong* present, int* before, JpegTables[] tables)
    {
        fixed (ulong* order = InOrder)
        {
            for (int block = 0; block < 6; block++)
            {
                byte* rows = (byte*)(present + block);
                present[block] =
                    order[rows[0]] & ~1UL
                    | order[256 + rows[1]]
                    | order[512 + rows[2]]
                    | order[768 + rows[3]]
                    | order[1024 + rows[4]]
                    | order[1280 + rows[5]]
                    | order[1536 + rows[6]]
                    | order[1792 + rows[7]];
            }
        }
        Write(coefficients, present, 4, before, tables[0]);
        Write(coefficients + 4 * 64, present + 4, 1, before + 1, tables[1]);
        Write(coefficients + 5 * 64, present + 5, 1, before + 2, tables[1]);
    }

    /// <summary>Moves the whole bytes on, with a zero after each that would read as a marker.</summary>
    /// <param name="isEnd">Whether to fill the last byte with ones.</param>
    public void Flush(IBufferWriter<byte> output, bool isEnd)
    {
        if (isEnd && _waiting > 0)
            Put(0xFFu >> (int)_waiting, 8 - _waiting);
        var bytes = new ReadOnlySpan<byte>(_start, (int)(_output - _start));
        var target = output.GetSpan(2 * bytes.Length);
        int written = 0;
        for (int length; (length = bytes.IndexOf((byte)0xFF) + 1) > 0; bytes = bytes[length..], written += length + 1)
        {
            bytes[..length].CopyTo(target[written..]);
            target[written + length] = 0;
        }
        bytes.CopyTo(target[written..]);
        output.Advance(written + bytes.Length);
        _output = _start;
    }

    private void Write(short* coefficients, ulong* present, int blocks, int* before, JpegTables tables)
    {
        // A local copy stays in registers.
        var own = this;
        fixed (
            ulong* dc = tables.Dc.Entries,
                ac = tables.Ac.Entries
        )
        fixed (byte* zigzag = JpegTables.Zigzag)
        {
            for (; blocks > 0; blocks--, coefficients += 64, present++)
            {
                own.Put(dc, coefficients[0] - *before);
                *before = coefficients[0];
                nint last = 0;
                for (ulong left = *present; left != 0; left &= left - 1)
                {
                    nint next = (nint)ulong.TrailingZeroCount(left),
                        zeros = next - last - 1;
                    for (; zeros > 15; zeros -= 16)
                        own.Put(ac[0xF0] >> 8, (byte)ac[0xF0]);
                    own.Put(ac + 16 * zeros, coefficients[zigzag[next]]);
                    last = next;
                }
                if (last < 63)
                    own.Put(ac[0] >> 8, (byte)ac[0]);
            }
        }
        this = own;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Put(ulong* entries, int value)
    {
        int sign = value >> 31,
            size = 32 - BitOperations.LeadingZeroCount((uint)((value ^ sign) - sign));
        ulong entry = entries[size];
        Put(entry >> 8 | (uint)(value + sign & (1 << size) - 1), (byte)entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Put(ulong code, uint length)
    {
        _bits = _bits << (int)length | code;
        _waiting += length;
        BinaryPrimitives.WriteUInt64BigEndian(new(_output, 8), _bits << -(int)_waiting);
        _output += _waiting >> 3;
        _waiting &= 7;
    }
}
