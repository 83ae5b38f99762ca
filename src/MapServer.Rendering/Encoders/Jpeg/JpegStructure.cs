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
    public const int MarkerBytes = 2;

    /// <summary>The size of a segment's length, which counts itself.</summary>
    public const int LengthBytes = 2;

    // The body of a frame's segment. Each component has an id, its sampling factors, and a table's number.
    public const int FrameHeightOffset = 1;
    public const int FrameWidthOffset = 3;
    public const int FrameComponentCountOffset = 5;
    public const int FrameComponentsOffset = 6;
    public const int ComponentBytes = 3;
    public const int ComponentSamplingOffset = 1;
    public const int MinFrameBytes = FrameComponentsOffset + ComponentBytes;

    private const int ScanComponentCountOffset = 0;

    /// <summary>
    /// Returns where the end marker starts. Returns null if there is no end marker, or no scan, or if a scan lacks some
    /// of its restart intervals.
    /// </summary>
    public static int? FindEnd(ReadOnlySpan<byte> file)
    {
        Frame frame = default;
        int restartInterval = 0;
        long missingRestarts = 0;
        bool hasScan = false;

        // The walk begins after the start-of-image marker.
        int position = MarkerBytes;
        while (MoveToNextCode(file, ref position))
        {
            byte code = file[position];
            if (JpegMarker.IsRestart(code))
            {
                missingRestarts--;
                continue;
            }
            if (IsIgnored(code))
                continue;

            // Any other marker ends the scan before it, which must have had all its restarts by now.
            if (missingRestarts > 0)
                return null;
            if (code == JpegMarker.EndOfImage)
                return hasScan ? StartOfMarker(file, codePosition: position) : null;
            if (!TryReadSegment(file, ref position, out var body))
                return null;

            // Only three kinds of segment decide how many restarts to expect. A malformed one is left to the decoder.
            if (JpegMarker.IsFrame(code) && body.Length >= MinFrameBytes)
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
                int scanComponents = body[ScanComponentCountOffset];
                missingRestarts = ExpectedRestarts(frame, restartInterval, scanComponents);
            }
        }

        return null;
    }

    /// <summary>Finds where a marker starts. Its prefix may be repeated as padding, and that is included.</summary>
    private static int StartOfMarker(ReadOnlySpan<byte> file, int codePosition)
    {
        var beforeMarker = file[..codePosition].TrimEnd(JpegMarker.Prefix);
        return beforeMarker.Length;
    }

    /// <summary>Moves to the next marker's code, the byte after 0xFF. Returns false if the file ends first.</summary>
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
    /// Whether the byte after a 0xFF can be skipped: it is stuffing, padding, or a marker with no body and no effect.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsIgnored(byte code) =>
        code is JpegMarker.Stuffing or JpegMarker.Prefix or JpegMarker.Temporary or JpegMarker.StartOfImage;

    /// <summary>
    /// Reads the body of the segment whose marker code is at the position, and moves past it. Returns false if the
    /// segment's length is invalid or reaches past the end of the file.
    /// </summary>
    public static bool TryReadSegment(ReadOnlySpan<byte> file, ref int position, out ReadOnlySpan<byte> body)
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
                // One byte holds both sampling factors, in four bits each.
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

        // A restart marker stands between two intervals, so none follows the last unit.
        return (frame.Units - 1) / restartInterval;
    }

    /// <param name="Units">How many units a scan of all components has.</param>
    private readonly record struct Frame(int Components, long Units);
}
