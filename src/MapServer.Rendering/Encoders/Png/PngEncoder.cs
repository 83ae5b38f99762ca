using System.Buffers;
using System.Buffers.Binary;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes lossless PNG, without alpha if the surface is opaque. Each band of rows gets the filter and the deflater that suit its content.</summary>
internal static class PngEncoder
{
    private const int BandPixels = 1 << 18;

    public static void Encode(Surface surface, IBufferWriter<byte> output, PaintScheduler workers)
    {
        if (ExactPalette.TryEncode(surface, output, workers))
            return;
        var (strips, channels) = (surface.Strips, 3);
        workers.For(strips.Length, index =>
        {
            if (channels == 3 && !Blend.IsOpaque(strips[index].Pixels))
                channels = 4;
        });
        PngChunks.WriteHeader(
            output,
            surface.Width,
            surface.Height,
            channels == 3 ? PngColorType.Rgb : PngColorType.Rgba
        );
        WriteData(surface, channels, areIndexes: false, output, workers);
    }

    /// <summary>Writes the image data and the end of the file.</summary>
    /// <param name="areIndexes">Whether the surface's bytes are to be written as they are, unfiltered.</param>
    public static void WriteData(
        Surface surface,
        int channels,
        bool areIndexes,
        IBufferWriter<byte> output,
        PaintScheduler workers
    )
    {
        int bandRows = Math.Max(1, BandPixels / surface.Width);
        var sums = new Adler32[(surface.Height + bandRows - 1) / bandRows];
        void Encode(int band, IBufferWriter<byte> part) =>
            sums[band] = WriteBand(
                surface,
                channels,
                areIndexes,
                band * bandRows,
                Math.Min(bandRows, surface.Height - band * bandRows),
                part
            );
        if (sums.Length > 1 && workers.HasIdleWorker)
        {
            EncodedParts.Write(sums.Length, workers, Encode, (_, chunk) => output.Write(chunk));
        }
        else
        {
            for (int band = 0; band < sums.Length; band++)
                Encode(band, output);
        }

        // An empty last block, and the checksum.
        Span<byte> trailer = [0b011, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(trailer[2..], sums.Aggregate((all, next) => all.Append(next)).Value);
        PngChunks.Write(output, "IDAT"u8, trailer);
        PngChunks.Write(output, "IEND"u8, []);
    }

    private static unsafe Adler32 WriteBand(
        Surface surface,
        int channels,
        bool areIndexes,
        int top,
        int height,
        IBufferWriter<byte> output
    )
    {
        bool isDrawn = !areIndexes && MatchDeflater.Suits(surface, top, height);
        using var rows = new PngRows(surface, channels, isDrawn || areIndexes ? PngFilter.None : PngFilter.Paeth)
        {
            AreIndexes = areIndexes,
        };
        var chunk = output.GetSpan(DeflateWriter.LargestSize(surface.Width, height, channels));
        ReadOnlySpan<byte> zlibHeader = top == 0 ? [0x78, 0x01] : [];
        zlibHeader.CopyTo(chunk[PngChunks.Lead..]);
        Adler32 checksum = default;
        fixed (byte* data = chunk[PngChunks.Lead..])
        {
            byte* start = data + zlibHeader.Length;
            byte* end = isDrawn
                ? MatchDeflater.Deflate(rows, top, height, start, ref checksum)
                : PixelDeflater.Deflate(rows, top, height, start, ref checksum);
            output.Advance(PngChunks.Seal(chunk, "IDAT"u8, (int)(end - data)));
        }
        return checksum;
    }
}
