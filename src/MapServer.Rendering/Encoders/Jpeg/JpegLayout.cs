using System.Buffers.Binary;
using static MapServer.Rendering.Encoders.Jpeg.JpegStructure;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>What the header of a baseline JPEG says about its coded data, if all of that is in one scan.</summary>
internal sealed class JpegLayout
{
    private const int TablesPerClass = 4;
    private const int AcClass = 1;
    private const int MaxSamplingFactor = 2;
    private const int MaxComponents = 3;

    // The body of a scan's segment: a count, an id and two tables' numbers for each component, and then a range.
    private const int ScanComponentsOffset = 1;
    private const int ScanComponentBytes = 2;

    private readonly JpegCodeTable?[] _dcTables = new JpegCodeTable[TablesPerClass];
    private readonly JpegCodeTable?[] _acTables = new JpegCodeTable[TablesPerClass];
    private byte[] _frame = [];

    private JpegLayout() { }

    public JpegSize Size { get; private set; }

    public List<Component> Components { get; } = [];

    public int UnitWidth { get; private set; }

    public int UnitHeight { get; private set; }

    /// <summary>The number of units between restart markers, or 0 if there are no such markers.</summary>
    public int RestartInterval { get; private set; }

    /// <summary>Where the body of the frame's segment starts in the file.</summary>
    public int FrameOffset { get; private set; }

    /// <summary>Where the scan's marker starts in the file.</summary>
    public int ScanOffset { get; private set; }

    /// <summary>Where the coded data starts in the file.</summary>
    public int DataOffset { get; private set; }

    /// <summary>Says that a scan holds the coefficients 0 to 63, with all their bits.</summary>
    private static ReadOnlySpan<byte> FullRange => [0, JpegBlocks.Size - 1, 0];

    /// <summary>Gives null for a file of any other kind, and for a malformed one.</summary>
    /// <param name="tables">A file of only tables, which apply unless the image replaces them. May be empty.</param>
    public static JpegLayout? TryRead(ReadOnlySpan<byte> tables, ReadOnlySpan<byte> file)
    {
        var layout = new JpegLayout();
        if (!tables.IsEmpty && !layout.ReadSegments(tables, lastCode: JpegMarker.EndOfImage))
            return null;

        // Decoders disagree on whether a restart interval among the tables applies to the image.
        bool hasOnlyTables = layout._frame.Length == 0 && layout.RestartInterval == 0;
        return hasOnlyTables && layout.ReadSegments(file, lastCode: JpegMarker.StartOfScan) ? layout : null;
    }

    /// <summary>Splits a byte that holds two numbers of four bits each.</summary>
    private static (int High, int Low) Halves(byte value) => (value >> 4, value & 0x0F);

    private bool ReadSegments(ReadOnlySpan<byte> file, byte lastCode)
    {
        if (file is not [JpegMarker.Prefix, JpegMarker.StartOfImage, ..])
            return false;

        int position = MarkerBytes;
        while (file[position..] is [JpegMarker.Prefix, var code, ..])
        {
            if (code == JpegMarker.EndOfImage)
                return code == lastCode;

            int markerOffset = position;
            position++;
            if (!TryReadSegment(file, ref position, out var body))
                return false;

            if (code == JpegMarker.StartOfScan)
            {
                ScanOffset = markerOffset;
                DataOffset = position;
                return code == lastCode && ReadScan(body);
            }
            if (!ReadSegment(code, body, bodyOffset: position - body.Length))
                return false;
        }
        return false;
    }

    private bool ReadSegment(byte code, ReadOnlySpan<byte> body, int bodyOffset)
    {
        switch (code)
        {
            case JpegMarker.BaselineFrame when _frame.Length == 0 && body.Length >= MinFrameBytes:
                _frame = body.ToArray();
                FrameOffset = bodyOffset;
                return true;
            case JpegMarker.RestartInterval when body.Length == sizeof(ushort):
                RestartInterval = BinaryPrimitives.ReadUInt16BigEndian(body);
                return true;
            case JpegMarker.HuffmanTable:
                return ReadCodeTables(body);
            default:
                return code == JpegMarker.QuantizationTable || JpegMarker.IsMetadata(code);
        }
    }

    private bool ReadCodeTables(ReadOnlySpan<byte> body)
    {
        while (!body.IsEmpty)
        {
            var (tableClass, number) = Halves(body[0]);
            var table = JpegCodeTable.TryRead(body[1..]);
            if (table is null || tableClass > AcClass || number >= TablesPerClass)
                return false;

            var tables = tableClass == AcClass ? _acTables : _dcTables;
            tables[number] = table;
            body = body[(1 + table.Definition.Length)..];
        }
        return true;
    }

    private bool ReadScan(ReadOnlySpan<byte> scan)
    {
        if (_frame.Length == 0)
            return false;

        int count = _frame[FrameComponentCountOffset];
        bool isFrameWhole = _frame.Length == FrameComponentsOffset + count * ComponentBytes;
        bool isScanWhole = scan.Length == ScanComponentsOffset + count * ScanComponentBytes + FullRange.Length;
        bool holdsEverything = isScanWhole && scan[0] == count && scan.EndsWith(FullRange);
        if (count > MaxComponents || !isFrameWhole || !holdsEverything)
            return false;

        int height = BinaryPrimitives.ReadUInt16BigEndian(_frame.AsSpan(FrameHeightOffset));
        int width = BinaryPrimitives.ReadUInt16BigEndian(_frame.AsSpan(FrameWidthOffset));
        Size = new JpegSize(width, height, count);
        for (int i = 0; i < count; i++)
        {
            var inFrame = _frame.AsSpan(FrameComponentsOffset + i * ComponentBytes);
            var inScan = scan[(ScanComponentsOffset + i * ScanComponentBytes)..];
            if (!AddComponent(inFrame, inScan))
                return false;
        }
        return true;
    }

    private bool AddComponent(ReadOnlySpan<byte> inFrame, ReadOnlySpan<byte> inScan)
    {
        var (blocksAcross, blocksDown) = Halves(inFrame[ComponentSamplingOffset]);
        int maxFactor = Size.Components == 1 ? 1 : MaxSamplingFactor;
        bool isUsualSampling =
            Math.Min(blocksAcross, blocksDown) >= 1 && Math.Max(blocksAcross, blocksDown) <= maxFactor;
        bool hasSameId = inFrame[0] == inScan[0];
        if (!isUsualSampling || !hasSameId)
            return false;

        var (dcNumber, acNumber) = Halves(inScan[1]);
        var dc = _dcTables.ElementAtOrDefault(dcNumber);
        var ac = _acTables.ElementAtOrDefault(acNumber);
        if (dc is null || ac is null)
            return false;

        Components.Add(new Component(blocksAcross * blocksDown, dcNumber, dc, ac));
        UnitWidth = Math.Max(UnitWidth, JpegBlocks.Side * blocksAcross);
        UnitHeight = Math.Max(UnitHeight, JpegBlocks.Side * blocksDown);
        return true;
    }

    /// <param name="Blocks">How many blocks the component has in each unit.</param>
    /// <param name="DcNumber">The number under which the file defines <paramref name="Dc"/>.</param>
    public sealed record Component(int Blocks, int DcNumber, JpegCodeTable Dc, JpegCodeTable Ac);
}
