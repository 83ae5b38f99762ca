using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;

namespace MapServer.Rendering.Encoders.Png;

internal enum PngColorType : byte
{
    Rgb = 2,
    Palette = 3,
    Rgba = 6,
}

/// <summary>Writes the container of a PNG file.</summary>
internal static class PngChunks
{
    /// <summary>The length and type that come before a chunk's data.</summary>
    public const int Lead = 8;

    public static void WriteHeader(IBufferWriter<byte> output, int width, int height, PngColorType type)
    {
        output.Write<byte>([0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10]);
        Span<byte> header = [0, 0, 0, 0, 0, 0, 0, 0, 8, (byte)type, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(header, width);
        BinaryPrimitives.WriteInt32BigEndian(header[4..], height);
        Write(output, "IHDR"u8, header);
    }

    public static void WritePalette(IBufferWriter<byte> output, IReadOnlyList<Color> palette)
    {
        Write(output, "PLTE"u8, [.. palette.SelectMany(color => (byte[])[color.R, color.G, color.B])]);
        if (palette.Any(color => color.A < 255))
            Write(output, "tRNS"u8, [.. palette.Select(color => color.A)]);
    }

    public static void Write(IBufferWriter<byte> output, ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        var chunk = output.GetSpan(Lead + data.Length + 4);
        data.CopyTo(chunk[Lead..]);
        output.Advance(Seal(chunk, type, data.Length));
    }

    /// <summary>Completes a chunk whose data is already in place, and gives its whole length.</summary>
    public static int Seal(Span<byte> chunk, ReadOnlySpan<byte> type, int dataLength)
    {
        BinaryPrimitives.WriteInt32BigEndian(chunk, dataLength);
        type.CopyTo(chunk[4..]);
        BinaryPrimitives.WriteUInt32BigEndian(
            chunk[(Lead + dataLength)..],
            Crc32.HashToUInt32(chunk[4..(Lead + dataLength)])
        );
        return Lead + dataLength + 4;
    }
}
