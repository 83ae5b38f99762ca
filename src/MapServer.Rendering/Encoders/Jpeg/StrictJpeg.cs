using System.Buffers.Binary;
using MapServer.Rendering.Pixels;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Reads a JPEG only if it is whole. Decoders make up whatever is missing before the end marker, and do not say so.</summary>
internal static class StrictJpeg
{
    /// <summary>No Huffman code is all ones. Put after the data, this is skipped if every block was there, and is an error otherwise.</summary>
    private static ReadOnlySpan<byte> Tripwire => [0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0xD9];

    /// <exception cref="InvalidDataException">The data is damaged or cut short.</exception>
    public static unsafe void Decode(
        ReadOnlySpan<byte> file,
        JpegDecodeOptions options,
        Span<byte> pixels,
        int stride,
        JpegPixelFormat format
    )
    {
        int end = FindEnd(file) ?? throw new InvalidDataException("The JPEG data is cut short.");
        using var memory = new NativeBuffer(end + Tripwire.Length);
        var copy = new Span<byte>(memory.Pointer, end + Tripwire.Length);
        file[..end].CopyTo(copy);
        Tripwire.CopyTo(copy[end..]);
        JpegDecoder.DecodeTo(copy, pixels, stride, format, options, JpegScale.Full, default);
    }

    /// <summary>Where the end marker starts (T.81, B.2). Null if there is none, or no scan, or a scan lacks some of its restart intervals.</summary>
    private static int? FindEnd(ReadOnlySpan<byte> file)
    {
        var (units, components, interval, restartsDue, hasScan) = (0L, 0, 0, 0L, false);
        for (
            int at = 2;
            at < file.Length
                && file[at..].IndexOf((byte)0xFF) is >= 0 and int skipped
                && (at += skipped + 1) < file.Length;

        )
        {
            byte marker = file[at];
            if (marker is >= 0xD0 and <= 0xD7)
                restartsDue--;
            if (marker is 0 or 1 or 0xFF or >= 0xD0 and <= 0xD8)
                continue;
            if (restartsDue > 0)
                return null;
            if (marker == 0xD9)
                return hasScan ? file[..at].TrimEnd((byte)0xFF).Length : null;
            if (
                file.Length - at < 3
                || Number(file[(at + 1)..]) is var length && (length < 2 || length >= file.Length - at)
            )
            {
                return null;
            }

            var body = file.Slice(at + 3, length - 2);
            if (marker is >= 0xC0 and <= 0xC2 && body.Length >= 9)
                (units, components) = (UnitsOf(body), body[5]);
            if (marker == 0xDD && body.Length == 2)
                interval = Number(body);
            if (marker == 0xDA && body.Length > 0)
                (hasScan, restartsDue) = (true, interval > 0 && body[0] == components ? (units - 1) / interval : 0);
            at += 1 + length;
        }
        return null;
    }

    /// <summary>How many units a scan of all components has.</summary>
    private static long UnitsOf(ReadOnlySpan<byte> frame)
    {
        int across = 8,
            down = 8;
        for (int at = 7; frame[5] > 1 && at < frame.Length; at += 3)
            (across, down) = (Math.Max(across, 8 * (frame[at] >> 4)), Math.Max(down, 8 * (frame[at] & 15)));
        return (long)((Number(frame[3..]) + across - 1) / across) * ((Number(frame[1..]) + down - 1) / down);
    }

    private static int Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);
}
