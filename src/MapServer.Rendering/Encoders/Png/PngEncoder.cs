using System.Buffers;
using System.Buffers.Binary;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes lossless PNG, without alpha if the surface is opaque.</summary>
/// <remarks>
/// The image is cut into bands of rows. Each band gets the filter and the deflater that suit its content, and becomes
/// one deflate block in a chunk of its own. Bands do not refer to each other, so they can be encoded in parallel.
/// </remarks>
internal static class PngEncoder
{
    private const int BandPixels = 1 << 18;

    /// <summary>The start of a zlib stream (RFC 1950): deflate with a window of 32 KB, at the fastest level.</summary>
    private static ReadOnlySpan<byte> ZlibHeader => [0x78, 0x01];

    /// <summary>A deflate block that is marked as the last, uses the fixed code, and ends at once.</summary>
    private static ReadOnlySpan<byte> EmptyLastBlock => [0b011, 0];

    public static void Encode(Surface surface, IBufferWriter<byte> output, PaintScheduler workers)
    {
        if (ExactPalette.TryEncode(surface, output, workers))
            return;

        bool isOpaque = surface.IsKnownOpaque || IsOpaque(surface, workers);
        PngChunks.WriteHeader(output, surface.Width, surface.Height, isOpaque ? PngColorType.Rgb : PngColorType.Rgba);
        WriteData(surface, isOpaque ? PngRows.RgbChannels : PngRows.RgbaChannels, areIndexes: false, output, workers);
    }

    /// <summary>Writes the image data and the end of the file.</summary>
    /// <param name="areIndexes">Whether the surface's bytes are palette indexes, to be written as they are.</param>
    public static void WriteData(
        Surface surface,
        int channels,
        bool areIndexes,
        IBufferWriter<byte> output,
        PaintScheduler workers
    )
    {
        int bandRows = Math.Max(1, BandPixels / surface.Width);
        int bandCount = (surface.Height + bandRows - 1) / bandRows;
        var checksums = new Adler32[bandCount];
        if (bandCount > 1 && workers.HasIdleWorker)
        {
            EncodedParts.Write(bandCount, workers, EncodeBand, emit: (_, chunk) => output.Write(chunk));
        }
        else
        {
            for (int band = 0; band < bandCount; band++)
                EncodeBand(band, output);
        }

        WriteZlibTrailer(checksums.Aggregate((all, next) => all.Append(next)), output);
        PngChunks.WriteEnd(output);

        void EncodeBand(int band, IBufferWriter<byte> target)
        {
            int top = band * bandRows;
            int height = Math.Min(bandRows, surface.Height - top);
            checksums[band] = WriteBand(surface, channels, areIndexes, top, height, target);
        }
    }

    private static bool IsOpaque(Surface surface, PaintScheduler workers)
    {
        var strips = surface.Strips;
        bool isOpaque = true;
        workers.For(strips.Length, index =>
        {
            if (isOpaque && !Blend.IsOpaque(strips[index].Pixels))
                isOpaque = false;
        });
        return isOpaque;
    }

    /// <summary>Deflates some rows straight into a chunk, and returns the checksum of their filtered bytes.</summary>
    private static unsafe Adler32 WriteBand(
        Surface surface,
        int channels,
        bool areIndexes,
        int top,
        int height,
        IBufferWriter<byte> output
    )
    {
        bool isDrawnMap = !areIndexes && MatchDeflater.Suits(surface, top, height);
        var filter = isDrawnMap || areIndexes ? PngFilter.None : PngFilter.Paeth;
        using var rows = new PngRows(surface, channels, filter) { AreIndexes = areIndexes };

        var chunk = output.GetSpan(DeflateWriter.MaxBytes(surface.Width, height, channels));
        var data = chunk[PngChunks.DataOffset..];
        ReadOnlySpan<byte> header = top == 0 ? ZlibHeader : [];
        header.CopyTo(data);

        Adler32 checksum = default;
        fixed (byte* dataStart = data)
        {
            byte* blockStart = dataStart + header.Length;
            byte* blockEnd = isDrawnMap
                ? MatchDeflater.Deflate(rows, top, height, blockStart, ref checksum)
                : PixelDeflater.Deflate(rows, top, height, blockStart, ref checksum);
            int chunkLength = PngChunks.Seal(chunk, PngChunks.ImageData, (int)(blockEnd - dataStart));
            output.Advance(chunkLength);
        }

        return checksum;
    }

    private static void WriteZlibTrailer(Adler32 checksum, IBufferWriter<byte> output)
    {
        Span<byte> trailer = stackalloc byte[EmptyLastBlock.Length + sizeof(uint)];
        EmptyLastBlock.CopyTo(trailer);
        BinaryPrimitives.WriteUInt32BigEndian(trailer[EmptyLastBlock.Length..], checksum.Value);
        PngChunks.Write(output, PngChunks.ImageData, trailer);
    }
}
