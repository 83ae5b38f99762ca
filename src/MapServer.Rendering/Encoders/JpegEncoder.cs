using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Views;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Rendering.Encoders;

/// <summary>Writes baseline JPEG. The strips of a large image are coded apart, with the same tables, and joined by restart markers (T.81, E.1.4).</summary>
internal static class JpegEncoder
{
    private const byte FrameMarker = 0xC0, ScanMarker = 0xDA;

    public static void Encode(Surface surface, IBufferWriter<byte> output, int quality, PaintScheduler workers)
    {
        var strips = surface.Strips;
        if (strips is [var whole]) Encode(whole, output, quality);
        else EncodedParts.Write(strips.Length, workers, (index, part) => Encode(strips[index], part, quality), (index, file) => Join(index, strips, file, output));
    }

    private static void Encode(Strip strip, IBufferWriter<byte> output, int quality) =>
        output.Write(Sdcb.SimdCodecs.Jpeg.JpegEncoder.Encode(MemoryMarshal.AsBytes(strip.Pixels), strip.Width, strip.Height, 4, new JpegEncodeOptions { Quality = quality, OptimizeHuffman = false }));

    private static void Join(int index, Strip[] strips, Span<byte> file, IBufferWriter<byte> output)
    {
        int frame = Find(file, FrameMarker), scan = Find(file, ScanMarker);
        if (index == 0)
        {
            int sampling = file[frame + 11], across = 8 * (sampling >> 4), units = (strips[0].Width + across - 1) / across * strips[0].Height / (8 * (sampling & 15));
            BinaryPrimitives.WriteUInt16BigEndian(file[(frame + 5)..], (ushort)strips[^1].Bottom);
            output.Write(file[..scan]);
            output.Write<byte>([0xFF, 0xDD, 0, 4, (byte)(units >> 8), (byte)units]);
        }
        if (index < strips.Length - 1) file[^1] = (byte)(0xD0 + index % 8);
        output.Write(file[(index == 0 ? scan : After(file, scan))..]);
    }

    private static int Find(ReadOnlySpan<byte> file, byte marker)
    {
        int at = 2;
        while (file[at + 1] != marker) at = After(file, at);
        return at;
    }

    private static int After(ReadOnlySpan<byte> file, int segment) => segment + 2 + BinaryPrimitives.ReadUInt16BigEndian(file[(segment + 2)..]);
}
