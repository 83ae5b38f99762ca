using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Walks the markers of a JPEG file (T.81, B.2) without decoding it, to see whether parts are missing.
/// </summary>
/// <remarks>
/// A file is a series of segments, each a marker, a length and a body. Coded data follows the segment that starts a
/// scan. That data is a series of units of a few blocks each, with a restart marker after every so many units if the
/// file has set an interval.
/// </remarks>
internal static class JpegStructure
{
    private const int MarkerBytes = 2;

    /// <summary>The size of a segment's length, which counts itself.</summary>
    private const int LengthBytes = 2;

    // The body of a frame's segment. Each component has an id, its sampling factors, and a table's number.
    private const int FrameHeightOffset = 1;
    private const int FrameWidthOffset = 3;
    private const int FrameComponentCountOffset = 5;
    private const int FrameComponentsOffset = 6;
    private const int ComponentBytes = 3;
    private const int ComponentSamplingOffset = 1;

    /// <summary>
    /// Returns where the end marker starts. Returns null if there is no end marker, or no scan, or if a scan lacks some
    /// of its restart intervals.
    /// </summary>
    public static int? FindEnd(ReadOnlySpan<byte> file)
    {
        Frame frame = default;
        int restartInterval = 0;
        long restartsDue = 0;
        bool hasScan = false;

        int position = MarkerBytes;
        while (MoveToNextCode(file, ref position))
        {
            byte code = file[position];
            if (JpegMarker.IsRestart(code))
            {
                restartsDue--;
                continue;
            }
            if (IsIgnored(code))
                continue;

            // Any other marker ends the scan before it, which must have had all its restarts by now.
            if (restartsDue > 0)
                return null;
            if (code == JpegMarker.EndOfImage)
                return hasScan ? file[..position].TrimEnd(JpegMarker.Prefix).Length : null;
            if (!TryReadSegment(file, ref position, out var body))
                return null;

            if (JpegMarker.IsFrame(code) && body.Length >= FrameComponentsOffset + ComponentBytes)
            {
                frame = ReadFrame(body);
            }
            else if (code == JpegMarker.RestartInterval && body.Length == sizeof(ushort))
            {
                restartInterval = BinaryPrimitives.ReadUInt16BigEndian(body);
            }
            else if (code == JpegMarker.StartOfScan && body.Length > 0)
            {
                hasScan = true;
                restartsDue = ExpectedRestarts(frame, restartInterval, scanComponents: body[0]);
            }
        }

        return null;
    }

    /// <summary>Moves to the byte after the next prefix. Returns false if the file ends first.</summary>
    private static bool MoveToNextCode(ReadOnlySpan<byte> file, ref int position)
    {
        if (position >= file.Length)
            return false;

        int distance = file[position..].IndexOf(JpegMarker.Prefix);
        if (distance < 0)
            return false;

        position += distance + 1;
        return position < file.Length;
    }

    /// <summary>
    /// Whether a byte after a prefix is stuffing, padding, or a marker that neither has a body nor matters.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsIgnored(byte code) =>
        code is JpegMarker.Stuffing or JpegMarker.Prefix or JpegMarker.Temporary or JpegMarker.StartOfImage;

    /// <summary>
    /// Moves from a marker's code to the end of its segment. Returns false if that is not in the file.
    /// </summary>
    private static bool TryReadSegment(ReadOnlySpan<byte> file, ref int position, out ReadOnlySpan<byte> body)
    {
        body = default;
        var afterCode = file[(position + 1)..];
        if (afterCode.Length < LengthBytes)
            return false;

        int length = BinaryPrimitives.ReadUInt16BigEndian(afterCode);
        if (length < LengthBytes || length > afterCode.Length)
            return false;

        body = afterCode[LengthBytes..length];
        position += 1 + length;
        return true;
    }

    private static Frame ReadFrame(ReadOnlySpan<byte> body)
    {
        int height = BinaryPrimitives.ReadUInt16BigEndian(body[FrameHeightOffset..]);
        int width = BinaryPrimitives.ReadUInt16BigEndian(body[FrameWidthOffset..]);
        int components = body[FrameComponentCountOffset];

        // With one component, a unit is one block. With more, it is as large as the largest sampling factors say.
        int unitWidth = JpegBlocks.Side;
        int unitHeight = JpegBlocks.Side;
        if (components > 1)
        {
            for (int i = FrameComponentsOffset + ComponentSamplingOffset; i < body.Length; i += ComponentBytes)
            {
                int blocksAcross = body[i] >> 4;
                int blocksDown = body[i] & 0x0F;
                unitWidth = Math.Max(unitWidth, JpegBlocks.Side * blocksAcross);
                unitHeight = Math.Max(unitHeight, JpegBlocks.Side * blocksDown);
            }
        }

        int unitsAcross = (width + unitWidth - 1) / unitWidth;
        int unitsDown = (height + unitHeight - 1) / unitHeight;
        return new Frame(components, (long)unitsAcross * unitsDown);
    }

    /// <summary>How many restart markers a scan must hold. A scan of only some components is not checked.</summary>
    private static long ExpectedRestarts(Frame frame, int restartInterval, int scanComponents)
    {
        if (restartInterval == 0 || scanComponents != frame.Components)
            return 0;
        return (frame.Units - 1) / restartInterval;
    }

    /// <param name="Units">How many units a scan of all components has.</param>
    private readonly record struct Frame(int Components, long Units);
}
