using System.Buffers.Binary;
using System.IO.Compression;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Sources.Samples;

namespace MapServer.Sources.Images;

/// <summary>Reads what a JPEG decoder does not tell: whether a file is grey, and the mask that GDAL appends.</summary>
internal static class JpegFile
{
    private const int MarkerBytes = 2;

    /// <summary>A frame's marker, length, precision, height and width come before its count of components.</summary>
    private const int ComponentCountOffset = 9;

    public static bool IsGray(ReadOnlySpan<byte> file)
    {
        int position = MarkerBytes;
        while (position + ComponentCountOffset < file.Length && file[position] == JpegMarker.Prefix)
        {
            byte marker = file[position + 1];
            if (StartsFrame(marker))
                return file[position + ComponentCountOffset] == 1;

            bool isPadding = marker == JpegMarker.Prefix;
            int segmentBytes = MarkerBytes + BinaryPrimitives.ReadUInt16BigEndian(file[(position + MarkerBytes)..]);
            position += isPadding ? 1 : segmentBytes;
        }
        return false;
    }

    /// <summary>
    /// Gives the length of the JPEG itself. If GDAL has appended a mask, the file's last four bytes hold that length.
    /// </summary>
    public static int ImageLength(ReadOnlySpan<byte> file)
    {
        // The low four bits of a zlib stream's first byte name its method.
        const int MethodBits = 0x0F;
        const int Deflate = 8;

        if (file.Length < sizeof(int))
            return file.Length;

        int length = BinaryPrimitives.ReadInt32LittleEndian(file[^sizeof(int)..]);
        bool hasMask =
            length > 0
            && length < file.Length - sizeof(int)
            && file[..length].EndsWith([JpegMarker.Prefix, JpegMarker.EndOfImage])
            && (file[length] & MethodBits) == Deflate;
        return hasMask ? length : file.Length;
    }

    /// <summary>
    /// Reads the appended mask, if any. It has a bit for each pixel, low bits first, with no padding.
    /// </summary>
    public static MaskRows? ReadMask(byte[] file, int width, int height)
    {
        int start = ImageLength(file);
        if (start == file.Length)
            return null;

        byte[] bits = new byte[(width * height + 7) / 8];
        try
        {
            using var stream = new ZLibStream(
                new MemoryStream(file, start, file.Length - start),
                CompressionMode.Decompress
            );
            stream.ReadExactly(bits);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new SourceException("The mask at the end of the JPEG is damaged. Write the file anew.", error);
        }

        var rows = new ReadOnlyMemory<byte>[height];
        for (int y = 0; y < height; y++)
        {
            // A row of samples has its high bits first.
            byte[] row = new byte[(width + 7) / 8];
            for (int x = 0; x < width; x++)
            {
                int pixel = y * width + x;
                int bit = (bits[pixel / 8] >> (pixel % 8)) & 1;
                row[x / 8] |= (byte)(bit << (7 - x % 8));
            }
            rows[y] = row;
        }
        return new MaskRows(rows, new SampleType(SampleKind.Unsigned, Bits: 1));
    }

    /// <summary>The markers of frames fill a range, but for three that belong to entropy coding.</summary>
    private static bool StartsFrame(byte marker) => marker is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC);
}
