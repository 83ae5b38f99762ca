using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes the chunks that a PNG file is made of. Each is a length, a type, data and a checksum.</summary>
internal static class PngChunks
{
    /// <summary>Where a chunk's data starts, after its length and its type.</summary>
    public const int DataOffset = 8;

    public const int MaxPaletteColors = 256;

    private const int TypeOffset = 4;
    private const int ChecksumBytes = 4;
    private const byte BitDepth = 8;

    /// <summary>The type of the chunks that hold the compressed rows.</summary>
    public static ReadOnlySpan<byte> ImageData => "IDAT"u8;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>Writes the file's signature and its header chunk.</summary>
    public static void WriteHeader(IBufferWriter<byte> output, int width, int height, PngColorType type)
    {
        output.Write(Signature);

        const int HeaderBytes = 13;
        const int HeightOffset = 4;
        const int BitDepthOffset = 8;
        const int ColorTypeOffset = 9;

        // The last three bytes stay zero, for the standard compression and filters, and no interlacing.
        Span<byte> header = stackalloc byte[HeaderBytes];
        header.Clear();
        BinaryPrimitives.WriteInt32BigEndian(header, width);
        BinaryPrimitives.WriteInt32BigEndian(header[HeightOffset..], height);
        header[BitDepthOffset] = BitDepth;
        header[ColorTypeOffset] = (byte)type;
        Write(output, "IHDR"u8, header);
    }

    /// <summary>Writes the colours of a palette, and their alphas unless all are opaque.</summary>
    public static void WritePalette(IBufferWriter<byte> output, IReadOnlyList<Color> palette)
    {
        byte[] colors = new byte[3 * palette.Count];
        byte[] alphas = new byte[palette.Count];
        for (int i = 0; i < palette.Count; i++)
        {
            var color = palette[i];
            colors[3 * i] = color.R;
            colors[3 * i + 1] = color.G;
            colors[3 * i + 2] = color.B;
            alphas[i] = color.A;
        }

        Write(output, "PLTE"u8, colors);
        if (alphas.AsSpan().ContainsAnyExcept(byte.MaxValue))
            Write(output, "tRNS"u8, alphas);
    }

    public static void WriteEnd(IBufferWriter<byte> output) => Write(output, "IEND"u8, data: []);

    public static void Write(IBufferWriter<byte> output, ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        var chunk = output.GetSpan(DataOffset + data.Length + ChecksumBytes);
        data.CopyTo(chunk[DataOffset..]);
        int chunkLength = Seal(chunk, type, data.Length);
        output.Advance(chunkLength);
    }

    /// <summary>Completes a chunk whose data is already in place, and returns its whole length.</summary>
    public static int Seal(Span<byte> chunk, ReadOnlySpan<byte> type, int dataLength)
    {
        BinaryPrimitives.WriteInt32BigEndian(chunk, dataLength);
        type.CopyTo(chunk[TypeOffset..]);

        int dataEnd = DataOffset + dataLength;
        uint checksum = Crc32.HashToUInt32(chunk[TypeOffset..dataEnd]);
        BinaryPrimitives.WriteUInt32BigEndian(chunk[dataEnd..], checksum);
        return dataEnd + ChecksumBytes;
    }
}
