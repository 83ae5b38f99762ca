using System.Numerics;
using System.Runtime.InteropServices;

namespace MapServer.Sources.GeoTiff;

/// <summary>Predictor 2 stores differences between pixels. Predictor 3 sorts a row's bytes by significance first.</summary>
internal static class Predictors
{
    public static void Undo(Span<byte> rows, int predictor, int sampleBytes, int samples, int width)
    {
        int count = width * samples;
        byte[] sorted = new byte[predictor == 3 ? count * sampleBytes : 0];
        for (; !rows.IsEmpty; rows = rows[(count * sampleBytes)..])
        {
            var row = rows[..(count * sampleBytes)];
            if (sampleBytes == 1 && samples == 3)
                AccumulateColors(row);
            else if (predictor == 3 || sampleBytes == 1)
                Accumulate<byte>(row, samples);
            else if (sampleBytes == 2)
                Accumulate<ushort>(row, samples);
            else if (sampleBytes == 4)
                Accumulate<uint>(row, samples);
            else
                Accumulate<ulong>(row, samples);
            if (predictor != 3)
                continue;

            row.CopyTo(sorted);
            for (int part = 0; part < sampleBytes; part++)
            {
                for (int i = 0; i < count; i++)
                    row[i * sampleBytes + sampleBytes - 1 - part] = sorted[part * count + i];
            }
        }
    }

    /// <summary>The commonest case. Its sums stay in registers, where the general one waits on memory for each.</summary>
    private static void AccumulateColors(Span<byte> row)
    {
        for (int i = 0, red = 0, green = 0, blue = 0; i + 2 < row.Length; i += 3)
        {
            (row[i], row[i + 1], row[i + 2]) = (
                (byte)(red += row[i]),
                (byte)(green += row[i + 1]),
                (byte)(blue += row[i + 2])
            );
        }
    }

    private static void Accumulate<T>(Span<byte> bytes, int samples)
        where T : unmanaged, IBinaryInteger<T>
    {
        var row = MemoryMarshal.Cast<byte, T>(bytes);
        for (int i = samples; i < row.Length; i++)
            row[i] += row[i - samples];
    }
}
