using System.Buffers;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Writes baseline JPEG (T.81) with colour at half resolution, and allocates nothing for it. The strips of a large image are coded
/// apart, and joined by restart markers.
/// </summary>
internal static unsafe class JpegEncoder
{
    /// <summary>Pixels across and down a unit, which is coded as six blocks.</summary>
    private const int Side = 16;

    public static void Encode(Surface surface, IBufferWriter<byte> output, int quality, PaintScheduler workers)
    {
        if (Math.Max(surface.Width, surface.Height) > ushort.MaxValue)
            throw new ArgumentException("A JPEG has at most 65,535 pixels across and down.", nameof(surface));
        var (strips, tables) = (surface.Strips, JpegTables.For(Math.Clamp(quality, 1, 100)));
        WriteHeader(strips, tables, output);
        if (strips is [var whole])
            Encode(whole, tables, output);
        else
            EncodedParts.Write(strips.Length, workers, (index, part) => Encode(strips[index], tables, part), Join);
        output.Write<byte>([0xFF, 0xD9]);

        void Join(int index, Span<byte> part)
        {
            if (index > 0)
                output.Write<byte>([0xFF, (byte)(0xD0 + (index - 1) % 8)]);
            output.Write(part);
        }
    }

    private static void WriteHeader(Strip[] strips, JpegTables[] tables, IBufferWriter<byte> output)
    {
        int width = strips[0].Width,
            height = strips[^1].Bottom,
            interval = (width + Side - 1) / Side * (strips[0].Height / Side);
        output.Write<byte>([0xFF, 0xD8]);
        Segment(0xE0, "JFIF\0"u8, [1, 1, 0, 0, 1, 0, 1, 0, 0]);
        for (byte i = 0; i < 2; i++)
            Segment(0xDB, [i], tables[i].Steps);
        Segment(
            0xC0,
            [8, (byte)(height >> 8), (byte)height, (byte)(width >> 8), (byte)width],
            [3, 1, 0x22, 0, 2, 0x11, 1, 3, 0x11, 1]
        );
        for (byte i = 0; i < 2; i++)
        {
            Segment(0xC4, [i], tables[i].Dc.Definition);
            Segment(0xC4, [(byte)(0x10 + i)], tables[i].Ac.Definition);
        }
        if (strips.Length > 1)
            Segment(0xDD, [(byte)(interval >> 8), (byte)interval], []);
        Segment(0xDA, [3, 1, 0x00, 2, 0x11, 3, 0x11], [0, 63, 0]);

        void Segment(byte marker, ReadOnlySpan<byte> head, ReadOnlySpan<byte> body)
        {
            output.Write<byte>([0xFF, marker, 0, (byte)(2 + head.Length + body.Length)]);
            output.Write(head);
            output.Write(body);
        }
    }

    private static void Encode(Strip strip, JpegTables[] tables, IBufferWriter<byte> output)
    {
        using var scratch = new NativeBuffer(2 * 4 * 6 * 64 + (strip.Width / Side + 1) * 6L * JpegWriter.LargestBlock);
        float* blocks = (float*)scratch.Pointer;
        uint* edge = (uint*)(blocks + 6 * 64);
        short* coefficients = stackalloc short[6 * 64];
        ulong* present = stackalloc ulong[6];
        int* before = stackalloc int[] { 0, 0, 0 };
        var writer = new JpegWriter((byte*)(edge + 6 * 64));
        fixed (
            Vector256<float>* brightFactors = tables[0].Factors,
                colorFactors = tables[1].Factors
        )
        {
            for (int top = 0; top < strip.Height; top += Side)
            {
                for (int left = 0; left < strip.Width; left += Side)
                {
                    if (left + Side <= strip.Width && top + Side <= strip.Height)
                        JpegBlocks.Split((uint*)strip.Address + (long)top * strip.Width + left, strip.Width, blocks);
                    else
                        JpegBlocks.Split(Extend(strip, left, top, edge), Side, blocks);
                    for (int i = 0; i < 6; i++)
                    {
                        present[i] = JpegBlocks.Transform(
                            blocks + 64 * i,
                            i < 4 ? brightFactors : colorFactors,
                            coefficients + 64 * i
                        );
                    }

                    writer.Write(coefficients, present, before, tables);
                }
                writer.Flush(output, isEnd: top + Side >= strip.Height);
            }
        }
    }

    /// <summary>Copies a unit that reaches past the image, and repeats the last column and row.</summary>
    private static uint* Extend(Strip strip, int left, int top, uint* unit)
    {
        for (int y = 0; y < Side; y++)
        {
            var row = strip.Row(strip.Top + Math.Min(top + y, strip.Height - 1));
            for (int x = 0; x < Side; x++)
                unit[y * Side + x] = row[Math.Min(left + x, row.Length - 1)];
        }
        return unit;
    }
}
