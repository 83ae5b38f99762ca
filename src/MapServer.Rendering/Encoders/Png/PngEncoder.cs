using System.Buffers;
using System.Buffers.Binary;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes lossless PNG, without alpha if the surface is opaque. Each band of rows gets the filter that suits its content.</summary>
internal static class PngEncoder
{
    private const int BandPixels = 1 << 19;
    private const int SampledRows = 8;

    public static void Encode(Surface surface, IBufferWriter<byte> output)
    {
        if (ExactPalette.TryEncode(surface, output)) return;
        int channels = Blend.IsOpaque(surface.Pixels) ? 3 : 4;
        PngChunks.WriteHeader(output, surface.Width, surface.Height, channels == 3 ? PngColorType.Rgb : PngColorType.Rgba);
        WriteData(surface, channels, areIndexes: false, output);
    }

    /// <summary>Writes the image data and the end of the file.</summary>
    /// <param name="areIndexes">Whether the surface's bytes are to be written as they are, unfiltered.</param>
    public static void WriteData(Surface surface, int channels, bool areIndexes, IBufferWriter<byte> output)
    {
        int bandRows = Math.Max(1, BandPixels / surface.Width);
        Adler32 checksum = default;
        for (int top = 0; top < surface.Height; top += bandRows)
        {
            checksum = checksum.Append(WriteBand(surface, channels, areIndexes, top, Math.Min(bandRows, surface.Height - top), output));
        }

        // An empty last block, and the checksum.
        Span<byte> trailer = [0b011, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(trailer[2..], checksum.Value);
        PngChunks.Write(output, "IDAT"u8, trailer);
        PngChunks.Write(output, "IEND"u8, []);
    }

    private static unsafe Adler32 WriteBand(Surface surface, int channels, bool areIndexes, int top, int height, IBufferWriter<byte> output)
    {
        using var rows = new PngRows(surface, channels) { AreIndexes = areIndexes };
        Span<int> counts = stackalloc int[PixelDeflater.Symbols];
        var (filter, shortRuns) = Choose(rows, top, height, counts);

        var chunk = output.GetSpan(PixelDeflater.LargestSize(surface.Width, height, channels));
        ReadOnlySpan<byte> zlibHeader = top == 0 ? [0x78, 0x01] : [];
        zlibHeader.CopyTo(chunk[PngChunks.Lead..]);
        Adler32 checksum = default;
        fixed (byte* data = chunk[PngChunks.Lead..])
        {
            var deflater = new PixelDeflater(data + zlibHeader.Length, counts, channels);
            for (int y = top; y < top + height; y++)
            {
                rows.Filter(y, filter, shortRuns);
                deflater.WriteRow(rows, filter);
                checksum = checksum.Append(new(1, (int)filter, (int)filter)).Append(Adler32.Of(new(rows.Filtered, rows.Width), channels));
            }
            output.Advance(PngChunks.Seal(chunk, "IDAT"u8, (int)(deflater.Finish() - data)));
        }
        return checksum;
    }

    /// <summary>Tries the filters on some rows, and leaves the symbol counts of the best in <paramref name="best"/>.</summary>
    private static (PngFilter Filter, bool ShortRuns) Choose(PngRows rows, int top, int height, Span<int> best)
    {
        int samples = Math.Min(height, SampledRows);
        int RowOf(int sample) => top + (2 * sample + 1) * height / (2 * samples);

        // Drawn maps mostly repeat the pixel before. Imagery does not, and always does best with a prediction from all sides.
        int repeats = 0;
        for (int sample = 0; sample < samples; sample++)
        {
            rows.Filter(RowOf(sample), PngFilter.None, shortRuns: true);
            repeats += rows.CountRepeats();
        }
        bool drawn = rows.AreIndexes || repeats > samples * rows.Width * 0.55;

        Span<int> counts = stackalloc int[best.Length];
        var (choice, fewestBits) = (PngFilter.Paeth, double.MaxValue);
        foreach (var filter in rows.AreIndexes ? [PngFilter.None] : drawn ? (ReadOnlySpan<PngFilter>)[PngFilter.None, PngFilter.Sub, PngFilter.Paeth] : [PngFilter.Paeth])
        {
            counts.Clear();
            counts[(int)filter] = samples;
            double bits = 0, total = 0;
            for (int sample = 0; sample < samples; sample++)
            {
                rows.Filter(RowOf(sample), filter, drawn);
                bits += PixelDeflater.Count(rows, counts);
            }
            foreach (int count in counts)
            {
                total += count;
                if (count > 1) bits -= count * Math.Log2(count);
            }
            bits += total * Math.Log2(total);
            if (bits >= fewestBits) continue;
            (choice, fewestBits) = (filter, bits);
            counts.CopyTo(best);
        }
        return (choice, drawn);
    }
}
