using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace MapServer.Sources.Samples;

internal enum SampleKind
{
    Unsigned = 1,
    Signed = 2,
    Float = 3,
}

/// <summary>How numbers lie in a row of bytes: little-endian at 16, 32 and 64 bits, and otherwise packed from the high bit.</summary>
internal readonly record struct SampleType(SampleKind Kind, int Bits)
{
    public bool IsSupported =>
        Kind == SampleKind.Float
            ? Bits is 16 or 32 or 64
            : Kind is SampleKind.Unsigned or SampleKind.Signed && Bits is >= 1 and <= 32 or 64;

    public bool IsWholeWords => Bits is 8 or 16 or 32 or 64;

    public double Read(ReadOnlySpan<byte> row, int index)
    {
        ulong bits = Bits switch
        {
            8 => row[index],
            16 => MemoryMarshal.Read<ushort>(row[(2 * index)..]),
            32 => MemoryMarshal.Read<uint>(row[(4 * index)..]),
            64 => MemoryMarshal.Read<ulong>(row[(8 * index)..]),
            _ => Packed(row, (long)index * Bits),
        };
        return Kind == SampleKind.Unsigned ? bits
            : Kind == SampleKind.Signed ? (double)((long)(bits << 64 - Bits) >> 64 - Bits)
            : Bits == 32 ? BitConverter.UInt32BitsToSingle((uint)bits)
            : Bits == 64 ? BitConverter.UInt64BitsToDouble(bits)
            : (double)BitConverter.UInt16BitsToHalf((ushort)bits);
    }

    /// <summary>Turns big-endian words around, in place.</summary>
    public void Swap(Span<byte> bytes)
    {
        if (Bits == 16)
        {
            BinaryPrimitives.ReverseEndianness(
                MemoryMarshal.Cast<byte, ushort>(bytes),
                MemoryMarshal.Cast<byte, ushort>(bytes)
            );
        }

        if (Bits == 32)
        {
            BinaryPrimitives.ReverseEndianness(
                MemoryMarshal.Cast<byte, uint>(bytes),
                MemoryMarshal.Cast<byte, uint>(bytes)
            );
        }

        if (Bits == 64)
        {
            BinaryPrimitives.ReverseEndianness(
                MemoryMarshal.Cast<byte, ulong>(bytes),
                MemoryMarshal.Cast<byte, ulong>(bytes)
            );
        }
    }

    private ulong Packed(ReadOnlySpan<byte> row, long firstBit)
    {
        ulong bits = 0;
        for (long at = firstBit >> 3; at << 3 < firstBit + Bits; at++)
            bits = bits << 8 | row[(int)at];
        return bits >> (int)(-(firstBit + Bits) & 7) & (1UL << Bits) - 1;
    }
}

/// <summary>Turns a band's stored numbers into values.</summary>
internal sealed record ValueEncoding(SampleType Type, double? Nodata, double Scale = 1, double Offset = 0)
{
    /// <summary>NaN for no data. A nodata value is compared at the band's precision, and any rounding of the largest float stands for it.</summary>
    public double Decode(double stored)
    {
        bool empty =
            Nodata is { } nodata
            && (
                stored == nodata
                || Type is { Kind: SampleKind.Float, Bits: 32 }
                    && (stored == (float)nodata || Math.Abs(nodata) >= 3.4e38 && stored / nodata is > 0.999 and < 1.001)
            );
        return empty || double.IsInfinity(stored) ? double.NaN : stored * Scale + Offset;
    }
}
