using System.Runtime.CompilerServices;
using static MapServer.Rendering.Encoders.Png.DeflateWriter;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Deflates filtered rows of imagery in a single pass. The only match that it knows is "the pixel before, again", and its
/// code comes from a sample of rows, so each pixel costs a few table look-ups and no search.
/// </summary>
internal static unsafe class PixelDeflater
{
    private const int SampledRows = 8;

    /// <summary>Gives the end of the output.</summary>
    public static byte* Deflate(PngRows rows, int top, int height, byte* output, ref Adler32 checksum)
    {
        Span<int> counts = stackalloc int[Symbols];
        counts.Clear();
        for (int sample = 0, samples = Math.Min(height, SampledRows); sample < samples; sample++)
        {
            rows.Filter(top + (2 * sample + 1) * height / (2 * samples));
            Count(rows, counts);
        }

        // The one distance has a code of one zero bit, which follows each length.
        uint* literals = stackalloc uint[Symbols],
            runs = stackalloc uint[LongestMatch / 3 + 1];
        MakeCode(counts, new(literals, Symbols));
        for (int pixels = 1; pixels * rows.Channels <= LongestMatch; pixels++)
            runs[pixels] = LengthEntry(new(literals, Symbols), pixels * rows.Channels) + 1;
        var writer = new DeflateWriter(output);
        writer.Start(new(literals, Symbols), rows.Channels == 3 ? [0, 0, 1] : [0, 0, 0, 1]);
        for (int y = top; y < top + height; y++)
        {
            rows.Filter(y);
            writer =
                rows.Channels == 3 ? WriteRgb(writer, rows, literals, runs) : WriteRgba(writer, rows, literals, runs);
            checksum = checksum.Append(rows.Checksum);
        }
        return writer.Finish(literals[EndOfBlock]);
    }

    private static void Count(PngRows row, Span<int> counts)
    {
        int width = row.Width,
            channels = row.Channels;
        counts[(int)row.Kind]++;
        for (int x = 0; x < width; )
        {
            for (int end = PngRows.Next(row.Repeats, x, width, repeats: true); x < end; x++)
            {
                for (int channel = 0; channel < channels; channel++)
                    counts[(byte)(row.Filtered[x] >> 8 * channel)]++;
            }
            for (int end = PngRows.Next(row.Repeats, x, width, repeats: false), pixels; x < end; x += pixels)
            {
                pixels = Math.Min(end - x, LongestMatch / channels);
                counts[LengthSymbol(pixels * channels).Symbol]++;
            }
        }
    }

    private static DeflateWriter WriteRgb(DeflateWriter writer, PngRows row, uint* literals, uint* runs) =>
        WriteRow(writer, row, literals, runs, withAlpha: false);

    private static DeflateWriter WriteRgba(DeflateWriter writer, PngRows row, uint* literals, uint* runs) =>
        WriteRow(writer, row, literals, runs, withAlpha: true);

    /// <summary>The writer goes by value, so that it lives in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static DeflateWriter WriteRow(DeflateWriter writer, PngRows row, uint* literals, uint* runs, bool withAlpha)
    {
        int width = row.Width,
            longestRun = withAlpha ? LongestMatch / 4 : LongestMatch / 3;
        ulong* marks = row.Repeats;
        byte* pixels = (byte*)row.Filtered;
        writer.Put(literals[(int)row.Kind]);
        for (int x = 0; x < width; )
        {
            int end = PngRows.Next(marks, x, width, repeats: true);
            for (byte* pixel = pixels + 4 * x, last = pixels + 4 * end; pixel < last; pixel += 4)
                writer.PutPixel(literals, pixel, withAlpha);
            x = PngRows.Next(marks, end, width, repeats: false);
            for (int left = x - end; left > 0; left -= longestRun)
                writer.Put(runs[Math.Min(left, longestRun)]);
        }
        return writer;
    }
}
