using System.Buffers;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Writes baseline JPEG (T.81) with colour at half resolution, and allocates nothing for it.</summary>
/// <remarks>
/// The image is coded in units of 16 x 16 pixels. <see cref="JpegUnit"/> splits each unit into six blocks,
/// <see cref="JpegBlocks"/> turns each block into coefficients, and <see cref="JpegWriter"/> turns those into bits. The
/// strips of a large image are coded apart, and joined by restart markers.
/// </remarks>
internal static unsafe class JpegEncoder
{
    private const int SamplesPerUnit = JpegUnit.Blocks * JpegBlocks.Size;

    public static void Encode(Surface surface, IBufferWriter<byte> output, int quality, PaintScheduler workers)
    {
        if (Math.Max(surface.Width, surface.Height) > ushort.MaxValue)
            throw new ArgumentException("A JPEG has at most 65,535 pixels across and down.", nameof(surface));

        var strips = surface.Strips;
        var tables = JpegTables.For(Math.Clamp(quality, 1, JpegTables.MaxQuality));
        if (strips.Length == 1)
        {
            JpegHeader.Write(output, surface.Width, surface.Height, tables, restartInterval: null);
            EncodeStrip(strips[0], tables, output);
        }
        else
        {
            int unitsAcross = (surface.Width + JpegUnit.Side - 1) / JpegUnit.Side;
            int unitsPerStrip = unitsAcross * (strips[0].Height / JpegUnit.Side);
            JpegHeader.Write(output, surface.Width, surface.Height, tables, restartInterval: unitsPerStrip);
            EncodedParts.Write(
                strips.Length,
                workers,
                encode: (index, part) => EncodeStrip(strips[index], tables, part),
                emit: (index, part) => AppendStrip(index, part, output)
            );
        }

        output.Write<byte>([JpegMarker.Prefix, JpegMarker.EndOfImage]);
    }

    private static void AppendStrip(int index, ReadOnlySpan<byte> coded, IBufferWriter<byte> output)
    {
        if (index > 0)
            output.Write<byte>([JpegMarker.Prefix, JpegMarker.Restart(index - 1)]);
        output.Write(coded);
    }

    private static void EncodeStrip(Strip strip, JpegTables[] tables, IBufferWriter<byte> output)
    {
        // The scratch holds the blocks of one unit, a copy of a unit at the edge, and the bits of one row of units.
        const int UnitBytes = SamplesPerUnit * sizeof(float);
        long maxUnitsAcross = strip.Width / JpegUnit.Side + 1L;
        long rowBytes = maxUnitsAcross * JpegUnit.Blocks * JpegWriter.MaxBlockBytes;
        using var scratch = new NativeBuffer(2 * UnitBytes + rowBytes);
        float* blocks = (float*)scratch.Pointer;
        uint* edgeUnit = (uint*)(scratch.Pointer + UnitBytes);
        var writer = new JpegWriter(scratch.Pointer + 2 * UnitBytes);

        short* coefficients = stackalloc short[SamplesPerUnit];
        ulong* nonZeroMasks = stackalloc ulong[JpegUnit.Blocks];

        // The DC coefficient of the latest block of luma, of blueness and of redness.
        int* previousDc = stackalloc int[] { 0, 0, 0 };
        fixed (Vector256<float>* lumaFactors = tables[JpegTables.Luma].Factors)
        fixed (Vector256<float>* chromaFactors = tables[JpegTables.Chroma].Factors)
        {
            for (int top = 0; top < strip.Height; top += JpegUnit.Side)
            {
                for (int left = 0; left < strip.Width; left += JpegUnit.Side)
                {
                    bool isWholeUnit = left + JpegUnit.Side <= strip.Width && top + JpegUnit.Side <= strip.Height;
                    if (isWholeUnit)
                    {
                        uint* corner = (uint*)strip.Address + (long)top * strip.Width + left;
                        JpegUnit.Split(corner, strip.Width, blocks);
                        PrefetchUnit(corner + JpegUnit.Side, strip.Width);
                    }
                    else
                    {
                        CopyEdgeUnit(strip, left, top, edgeUnit);
                        JpegUnit.Split(edgeUnit, JpegUnit.Side, blocks);
                    }

                    for (int block = 0; block < JpegUnit.Blocks; block++)
                    {
                        int start = JpegBlocks.Size * block;
                        var factors = block < JpegUnit.LumaBlocks ? lumaFactors : chromaFactors;
                        nonZeroMasks[block] = JpegBlocks.Transform(blocks + start, factors, coefficients + start);
                    }

                    writer.WriteUnit(coefficients, nonZeroMasks, previousDc, tables);
                }

                writer.Flush(output, isEnd: top + JpegUnit.Side >= strip.Height);
            }
        }
    }

    /// <summary>Has the next unit's rows, which are a cache line each, fetched while this unit is coded.</summary>
    private static void PrefetchUnit(uint* corner, nint stride)
    {
        for (nint row = 0; row < JpegUnit.Side; row++)
            Prefetch.At(corner + row * stride + JpegUnit.Side - 1);
    }

    /// <summary>Copies a unit that reaches past the image, and fills it by repeating the last column and row.</summary>
    private static void CopyEdgeUnit(Strip strip, int left, int top, uint* unit)
    {
        for (int y = 0; y < JpegUnit.Side; y++)
        {
            var row = strip.Row(strip.Top + Math.Min(top + y, strip.Height - 1));
            for (int x = 0; x < JpegUnit.Side; x++)
                unit[y * JpegUnit.Side + x] = row[Math.Min(left + x, row.Length - 1)];
        }
    }
}
