using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace MapServer.Sources.Samples;

/// <summary>
/// How numbers lie in a row of bytes: little-endian at 16, 32 and 64 bits, and otherwise packed from the high bit.
/// </summary>
/// <remarks>The text of this record, with all its public properties, enters the fingerprints of GeoTIFFs.</remarks>
internal readonly record struct SampleType(SampleKind Kind, int Bits)
{
    public static SampleType Byte => new(SampleKind.Unsigned, Bits: 8);

    public bool IsSupported =>
        Kind switch
        {
            SampleKind.Float => Bits is 16 or 32 or 64,
            SampleKind.Unsigned or SampleKind.Signed => Bits is (>= 1 and <= 32) or 64,
            _ => false,
        };

    public bool IsWholeWords => Bits is 8 or 16 or 32 or 64;

    public double Read(ReadOnlySpan<byte> row, int index)
    {
        ulong bits = Bits switch
        {
            8 => row[index],
            16 => MemoryMarshal.Read<ushort>(row[(sizeof(ushort) * index)..]),
            32 => MemoryMarshal.Read<uint>(row[(sizeof(uint) * index)..]),
            64 => MemoryMarshal.Read<ulong>(row[(sizeof(ulong) * index)..]),
            _ => ReadPacked(row, (long)index * Bits),
        };

        if (Kind == SampleKind.Unsigned)
            return bits;
        if (Kind == SampleKind.Signed)
        {
            // Shifting to the top of a long and back extends the sign.
            int unusedBits = 64 - Bits;
            return (long)(bits << unusedBits) >> unusedBits;
        }

        return Bits switch
        {
            32 => BitConverter.UInt32BitsToSingle((uint)bits),
            64 => BitConverter.UInt64BitsToDouble(bits),
            _ => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
        };
    }

    /// <summary>Turns big-endian words into little-endian ones, in place.</summary>
    public void SwapByteOrder(Span<byte> bytes)
    {
        if (Bits == 16)
        {
            var words = MemoryMarshal.Cast<byte, ushort>(bytes);
            BinaryPrimitives.ReverseEndianness(words, words);
        }
        else if (Bits == 32)
        {
            var words = MemoryMarshal.Cast<byte, uint>(bytes);
            BinaryPrimitives.ReverseEndianness(words, words);
        }
        else if (Bits == 64)
        {
            var words = MemoryMarshal.Cast<byte, ulong>(bytes);
            BinaryPrimitives.ReverseEndianness(words, words);
        }
    }

    /// <summary>Gathers the bytes that a sample touches, and drops its neighbours' bits on either side.</summary>
    private ulong ReadPacked(ReadOnlySpan<byte> row, long firstBit)
    {
        long endBit = firstBit + Bits;
        ulong gathered = 0;
        for (long byteIndex = firstBit >> 3; (byteIndex << 3) < endBit; byteIndex++)
            gathered = (gathered << 8) | row[(int)byteIndex];

        // The last byte holds the bits from the end of the sample up to the next multiple of 8.
        int bitsAfterSample = (int)(-endBit & 7);
        ulong mask = (1UL << Bits) - 1;
        return (gathered >> bitsAfterSample) & mask;
    }
}
