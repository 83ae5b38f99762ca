using System.Numerics;
using System.Runtime.InteropServices;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns the differences that a <see cref="TiffPredictor"/> stores back into samples, in place.</summary>
internal static class Predictors
{
    public static void Undo(Span<byte> rows, TiffPredictor predictor, int sampleBytes, int samplesPerPixel, int width)
    {
        bool isFloatingPoint = predictor == TiffPredictor.FloatingPoint;
        int rowBytes = width * samplesPerPixel * sampleBytes;
        byte[] scratch = isFloatingPoint ? new byte[rowBytes] : [];

        while (!rows.IsEmpty)
        {
            var row = rows[..rowBytes];
            rows = rows[rowBytes..];

            if (sampleBytes == 1 && samplesPerPixel == 3)
                AccumulateRgb(row);
            else if (isFloatingPoint || sampleBytes == 1)
                Accumulate<byte>(row, samplesPerPixel);
            else if (sampleBytes == sizeof(ushort))
                Accumulate<ushort>(row, samplesPerPixel);
            else if (sampleBytes == sizeof(uint))
                Accumulate<uint>(row, samplesPerPixel);
            else
                Accumulate<ulong>(row, samplesPerPixel);

            if (isFloatingPoint)
                RegroupBytes(row, sampleBytes, scratch);
        }
    }

    /// <summary>Turns a row with the most significant bytes of all samples first into little-endian samples.</summary>
    private static void RegroupBytes(Span<byte> row, int sampleBytes, byte[] scratch)
    {
        row.CopyTo(scratch);
        int sampleCount = row.Length / sampleBytes;
        for (int group = 0; group < sampleBytes; group++)
        {
            int byteInSample = sampleBytes - 1 - group;
            for (int i = 0; i < sampleCount; i++)
                row[i * sampleBytes + byteInSample] = scratch[group * sampleCount + i];
        }
    }

    /// <summary>
    /// Undoes the differences of 8-bit RGB, the commonest case. It is faster than the general loop, because the
    /// running sums stay in registers.
    /// </summary>
    private static void AccumulateRgb(Span<byte> row)
    {
        int red = 0;
        int green = 0;
        int blue = 0;
        for (int i = 0; i + 2 < row.Length; i += 3)
        {
            red += row[i];
            green += row[i + 1];
            blue += row[i + 2];
            row[i] = (byte)red;
            row[i + 1] = (byte)green;
            row[i + 2] = (byte)blue;
        }
    }

    private static void Accumulate<T>(Span<byte> bytes, int samplesPerPixel)
        where T : unmanaged, IBinaryInteger<T>
    {
        var row = MemoryMarshal.Cast<byte, T>(bytes);
        for (int i = samplesPerPixel; i < row.Length; i++)
            row[i] += row[i - samplesPerPixel];
    }
}
