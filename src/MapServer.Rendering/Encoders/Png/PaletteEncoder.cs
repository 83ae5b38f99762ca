using System.Buffers;
using System.IO.Compression;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Writes 8-bit PNG. An image of up to 256 colours stays exact. Any other is reduced by <see cref="MedianCut"/>,
/// without dithering.
/// </summary>
internal static class PaletteEncoder
{
    private const int CompressionLevel = 3;

    public static void Encode(Surface surface, IBufferWriter<byte> output)
    {
        var palette = new MedianCut(surface.Pixels);
        using var data = new MemoryStream();
        DeflateIndexes(surface, palette, data);

        PngChunks.WriteHeader(output, surface.Width, surface.Height, PngColorType.Palette);
        PngChunks.WritePalette(output, palette.Colors);
        PngChunks.Write(output, PngChunks.ImageData, data.GetBuffer().AsSpan(0, (int)data.Length));
        PngChunks.WriteEnd(output);
    }

    private static void DeflateIndexes(Surface surface, MedianCut palette, Stream data)
    {
        var options = new ZLibCompressionOptions { CompressionLevel = CompressionLevel };
        using var deflater = new ZLibStream(data, options, leaveOpen: true);

        byte[] line = new byte[1 + surface.Width];
        line[0] = (byte)PngFilter.None;
        var indexes = line.AsSpan(1);
        for (int y = 0; y < surface.Height; y++)
        {
            var row = surface.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                bool isRepeat = x > 0 && row[x] == row[x - 1];
                indexes[x] = isRepeat ? indexes[x - 1] : palette.IndexOf(row[x]);
            }

            deflater.Write(line);
        }
    }
}
