using System.Runtime.CompilerServices;
using static MapServer.Rendering.Encoders.Png.DeflateCodes;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Deflates filtered rows of imagery in a single pass. The only match that it knows is "the pixel before, again", and
/// its code comes from a sample of rows, so each pixel costs a few table look-ups and no search.
/// </summary>
internal static unsafe class PixelDeflater
{
    private const int SampledRows = 8;

    /// <summary>The entry for the only distance, that of one pixel: a single zero bit.</summary>
    private const uint OnePixelBack = 1;

    /// <summary>Writes some rows as one block, adds them to the checksum, and returns the end of the output.</summary>
    public static byte* Deflate(PngRows rows, int top, int height, byte* output, ref Adler32 checksum)
    {
        Span<int> counts = stackalloc int[LiteralSymbols];
        counts.Clear();
        int samples = Math.Min(height, SampledRows);
        for (int sample = 0; sample < samples; sample++)
        {
            rows.MoveTo(top + PngRows.SampleRow(sample, samples, height));
            CountSymbols(rows, counts);
        }

        uint* literals = stackalloc uint[LiteralSymbols];
        var literalEntries = new Span<uint>(literals, LiteralSymbols);
        MakeEntries(counts, literalEntries);

        // The entry for a run of so many pixels is that of its length, with the distance's zero bit after it.
        // Adding the distance's entry appends that bit, because it raises the count of bits by one.
        uint* runs = stackalloc uint[RunTableSize];
        for (int pixels = 1; pixels * rows.Channels <= MaxMatchBytes; pixels++)
            runs[pixels] = LengthEntry(literals, pixels * rows.Channels) + OnePixelBack;

        // The first distance symbols stand for 1, 2, 3 and 4 bytes. Only the one for a whole pixel gets a code.
        bool isRgb = rows.Channels == PngRows.RgbChannels;
        ReadOnlySpan<uint> distanceEntries = isRgb ? [0, 0, OnePixelBack] : [0, 0, 0, OnePixelBack];

        var writer = new DeflateWriter(output);
        writer.Start(literalEntries, distanceEntries);
        for (int y = top; y < top + height; y++)
        {
            rows.MoveTo(y);
            writer = isRgb ? WriteRgbRow(writer, rows, literals, runs) : WriteRgbaRow(writer, rows, literals, runs);
            checksum = checksum.Append(rows.Checksum);
        }

        return writer.Finish(literals[EndOfBlock]);
    }

    /// <summary>Counts the symbols that <see cref="WriteRow"/> would write for the current row.</summary>
    private static void CountSymbols(PngRows row, Span<int> counts)
    {
        int width = row.Width;
        int channels = row.Channels;
        counts[(int)row.Filter]++;

        int x = 0;
        while (x < width)
        {
            int runStart = PngRows.NextRepeat(row.RepeatMarks, x, width);
            for (; x < runStart; x++)
            {
                for (int channel = 0; channel < channels; channel++)
                {
                    byte literal = (byte)(row.Filtered[x] >> (8 * channel));
                    counts[literal]++;
                }
            }

            int runEnd = PngRows.NextNonRepeat(row.RepeatMarks, x, width);
            while (x < runEnd)
            {
                int pixels = Math.Min(runEnd - x, MaxMatchBytes / channels);
                counts[EncodeLength(pixels * channels).Symbol]++;
                x += pixels;
            }
        }
    }

    // Each of these two is compiled with its own copy of WriteRow, in which withAlpha is a constant.
    private static DeflateWriter WriteRgbRow(DeflateWriter writer, PngRows row, uint* literals, uint* runs) =>
        WriteRow(writer, row, literals, runs, withAlpha: false);

    private static DeflateWriter WriteRgbaRow(DeflateWriter writer, PngRows row, uint* literals, uint* runs) =>
        WriteRow(writer, row, literals, runs, withAlpha: true);

    /// <summary>
    /// Writes the current row as stretches of literal pixels and runs of repeats in turn. The writer is passed and
    /// returned by value, so that it lives in registers.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static DeflateWriter WriteRow(DeflateWriter writer, PngRows row, uint* literals, uint* runs, bool withAlpha)
    {
        int width = row.Width;
        int maxRunPixels = withAlpha ? MaxMatchBytes / PngRows.RgbaChannels : MaxMatchBytes / PngRows.RgbChannels;
        ulong* marks = row.RepeatMarks;
        uint* pixels = row.Filtered;
        writer.Put(literals[(int)row.Filter]);

        int x = 0;
        while (x < width)
        {
            int runStart = PngRows.NextRepeat(marks, x, width);
            uint* literalsEnd = pixels + runStart;
            for (uint* pixel = pixels + x; pixel < literalsEnd; pixel++)
                writer.PutPixel(literals, (byte*)pixel, withAlpha);

            x = PngRows.NextNonRepeat(marks, runStart, width);
            for (int remaining = x - runStart; remaining > 0; remaining -= maxRunPixels)
                writer.Put(runs[Math.Min(remaining, maxRunPixels)]);
        }

        return writer;
    }
}
