using System.Buffers;
using System.Buffers.Binary;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes lossless PNG, without alpha if the surface is opaque. Each band of rows gets the filter and the deflater that suit its content.</summary>
internal static class PngEncoder
{
    private const int BandPixels = 1 << 18;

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
        bool isDrawn = !areIndexes && MatchDeflater.Suits(surface, top, height);
        using var rows = new PngRows(surface, channels, isDrawn || areIndexes ? PngFilter.None : PngFilter.Paeth) { AreIndexes = areIndexes };
        var chunk = output.GetSpan(DeflateWriter.LargestSize(surface.Width, height, channels));
        ReadOnlySpan<byte> zlibHeader = top == 0 ? [0x78, 0x01] : [];
        zlibHeader.CopyTo(chunk[PngChunks.Lead..]);
        Adler32 checksum = default;
        fixed (byte* data = chunk[PngChunks.Lead..])
        {
            byte* start = data + zlibHeader.Length;
            byte* end = isDrawn ? MatchDeflater.Deflate(rows, top, height, start, ref checksum) : PixelDeflater.Deflate(rows, top, height, start, ref checksum);
            output.Advance(PngChunks.Seal(chunk, "IDAT"u8, (int)(end - data)));
        }
        return checksum;
    }
}
