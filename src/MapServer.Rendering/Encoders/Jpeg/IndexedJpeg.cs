using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// A JPEG that is known to be whole, and of which a part can be decoded at the cost of just that part. Thread-safe.
/// </summary>
/// <remarks>
/// The units under the part are cut out into a smaller JPEG, without loss. Their bits are copied as they are, except
/// after each cut: a DC coefficient is coded as its difference from the one before, which is then another.
/// </remarks>
internal sealed unsafe class IndexedJpeg
{
    /// <summary>Colour is interpolated between its samples, so a pixel depends on others up to this far away.</summary>
    private const int ReachPixels = 2;

    /// <summary>What the objects here take beside the header and the index.</summary>
    private const int OverheadBytes = 1024;

    /// <summary>The most bytes that a DC coefficient's code and value take.</summary>
    private const int MaxDcBytes = 4;

    private readonly JpegDecodeOptions _options;
    private readonly JpegUnitIndex _index;
    private readonly int _unitWidth;
    private readonly int _unitHeight;
    private readonly int _unitsAcross;

    /// <summary>The header of every cut-out file, but for the size in its frame.</summary>
    private readonly byte[] _header;
    private readonly int _frameOffset;

    /// <summary>For each component, the DC code of each size.</summary>
    private readonly JpegCodeTable.Code[][] _dcCodes;

    private IndexedJpeg(
        ReadOnlySpan<byte> file,
        JpegDecodeOptions options,
        JpegLayout layout,
        JpegUnitIndex index,
        JpegCodeTable[] dcTables
    )
    {
        Size = layout.Size;
        _options = options;
        _index = index;
        _unitWidth = layout.UnitWidth;
        _unitHeight = layout.UnitHeight;
        _unitsAcross = UnitsFor(Size.Width, _unitWidth);
        _header = MakeHeader(file, layout, dcTables);
        _frameOffset = layout.FrameOffset;
        _dcCodes = [.. dcTables.Select(table => table.ListCodes().OrderBy(code => code.Symbol).ToArray())];
    }

    public JpegSize Size { get; }

    public long Bytes => _index.Bytes + _header.Length + OverheadBytes;

    /// <summary>
    /// Gives null for a file that is damaged, of another size, or not a baseline JPEG of one scan. Such a file is for
    /// <see cref="StrictJpeg"/> to read or refuse.
    /// </summary>
    public static IndexedJpeg? TryCreate(ReadOnlySpan<byte> file, JpegDecodeOptions options, JpegSize size)
    {
        var layout = JpegLayout.TryRead(options.Tables.Span, file);
        if (layout is null || layout.Size != size)
            return null;

        JpegCodeTable[] dcTables =
        [
            .. layout.Components.Select(one => one.Dc.WithEveryDcSize()).OfType<JpegCodeTable>(),
        ];
        if (dcTables.Length < size.Components)
            return null;

        int unitCount = UnitsFor(size.Width, layout.UnitWidth) * UnitsFor(size.Height, layout.UnitHeight);
        var index = JpegUnitIndex.TryBuild(layout, unitCount, file[layout.DataOffset..]);
        return index is null ? null : new IndexedJpeg(file, options, layout, index, dcTables);
    }

    /// <summary>Decodes a part into its place among the pixels. Those around it may be overwritten.</summary>
    /// <param name="pixels">Room for the whole image, as opaque colours.</param>
    /// <exception cref="InvalidDataException">The header is damaged.</exception>
    public void Decode(PixelRect part, Span<uint> pixels)
    {
        var units = UnitsAround(part);
        int left = units.X * _unitWidth;
        int top = units.Y * _unitHeight;
        int width = Math.Min(Size.Width, units.Right * _unitWidth) - left;
        int height = Math.Min(Size.Height, units.Bottom * _unitHeight) - top;

        // At worst each unit follows a cut, and each byte needs stuffing.
        int maxDataBytes = _index.Data.Length + units.Width * units.Height * Size.Components * MaxDcBytes;
        int maxFileBytes = _header.Length + 2 * maxDataBytes;
        using var memory = new NativeBuffer((long)maxDataBytes + maxFileBytes);
        var data = CutOut(units, new Span<byte>(memory.Pointer, maxDataBytes));
        var file = WriteFile(width, height, data, new Span<byte>(memory.Pointer + maxDataBytes, maxFileBytes));

        var target = MemoryMarshal.AsBytes(pixels[(top * Size.Width + left)..]);
        int rowBytes = sizeof(uint) * Size.Width;
        JpegDecoder.DecodeTo(file, target, rowBytes, JpegPixelFormat.Rgba32, _options, JpegScale.Full, default);
    }

    private static int UnitsFor(int pixels, int unitSide) => (pixels + unitSide - 1) / unitSide;

    /// <summary>
    /// Copies the file's header, and overrides its DC codes and its restart interval before the scan.
    /// </summary>
    private static byte[] MakeHeader(ReadOnlySpan<byte> file, JpegLayout layout, JpegCodeTable[] dcTables)
    {
        List<byte> header = [.. file[..layout.ScanOffset]];
        foreach (var (component, table) in layout.Components.Zip(dcTables).DistinctBy(pair => pair.First.DcNumber))
            AddSegment(header, JpegMarker.HuffmanTable, [(byte)component.DcNumber, .. table.Definition]);
        if (layout.RestartInterval > 0)
            AddSegment(header, JpegMarker.RestartInterval, [0, 0]);
        return [.. header, .. file[layout.ScanOffset..layout.DataOffset]];
    }

    private static void AddSegment(List<byte> header, byte code, ReadOnlySpan<byte> body)
    {
        int length = JpegStructure.LengthBytes + body.Length;
        header.AddRange([JpegMarker.Prefix, code, (byte)(length >> 8), (byte)length]);
        header.AddRange(body);
    }

    /// <summary>Reads the difference that a block starts with, and moves past it.</summary>
    private static int ReadDcDifference(JpegCodeTable.Code[] codes, byte* data, ref int position)
    {
        ulong upcoming = JpegBits.Peek(data, position);
        int size = 0;
        while (!codes[size].Starts(upcoming))
            size++;

        position += codes[size].Length + size;
        return JpegBits.ValueOf(upcoming << codes[size].Length, size);
    }

    private static void WriteDcDifference(JpegCodeTable.Code[] codes, int difference, ref JpegBits output)
    {
        int size = 8 * sizeof(int) - int.LeadingZeroCount(Math.Abs(difference));
        int stored = difference < 0 ? difference + (1 << size) - 1 : difference;
        var code = codes[size];
        output.Write(((ulong)code.Bits << size) | (uint)stored, code.Length + size);
    }

    /// <summary>The columns and rows of the units that decide a part's pixels.</summary>
    private PixelRect UnitsAround(PixelRect part)
    {
        int left = Math.Max(0, part.X - ReachPixels) / _unitWidth;
        int top = Math.Max(0, part.Y - ReachPixels) / _unitHeight;
        int right = UnitsFor(Math.Min(Size.Width, part.Right + ReachPixels), _unitWidth);
        int bottom = UnitsFor(Math.Min(Size.Height, part.Bottom + ReachPixels), _unitHeight);
        return new PixelRect(left, top, right - left, bottom - top);
    }

    /// <summary>Joins the coded data of a rectangle of units, without restarts.</summary>
    private ReadOnlySpan<byte> CutOut(PixelRect units, Span<byte> room)
    {
        var output = new JpegBits(room);
        int? previousUnit = null;
        for (int row = units.Y; row < units.Bottom; row++)
        {
            int unit = row * _unitsAcross + units.X;
            int rowEnd = unit + units.Width;
            while (unit < rowEnd)
            {
                int lastUnit = Math.Min(rowEnd, _index.NextRestart(unit)) - 1;
                CopyUnits(unit, lastUnit, previousUnit, ref output);
                previousUnit = lastUnit;
                unit = lastUnit + 1;
            }
        }
        return output.Finish();
    }

    /// <summary>Copies units that follow each other within one restart interval.</summary>
    /// <param name="previousUnit">The unit that was copied last, if any was.</param>
    private void CopyUnits(int firstUnit, int lastUnit, int? previousUnit, ref JpegBits output)
    {
        fixed (byte* data = _index.Data)
        {
            for (int component = 0; component < Size.Components; component++)
            {
                var codes = _dcCodes[component];
                int position = _index.StartOf(firstUnit, component);
                int dc = _index.DcBefore(firstUnit, component) + ReadDcDifference(codes, data, ref position);
                int previousDc = previousUnit is { } unit ? _index.LastDcOf(unit, component) : 0;
                WriteDcDifference(codes, dc - previousDc, ref output);

                // After the first unit's last component, the further units need no change.
                bool isLast = component == Size.Components - 1;
                int end = isLast ? _index.EndOf(lastUnit) : _index.StartOf(firstUnit, component + 1);
                output.Copy(data, position, end);
            }
        }
    }

    private ReadOnlySpan<byte> WriteFile(int width, int height, ReadOnlySpan<byte> data, Span<byte> file)
    {
        _header.CopyTo(file);
        var frame = file[_frameOffset..];
        BinaryPrimitives.WriteUInt16BigEndian(frame[JpegStructure.FrameHeightOffset..], (ushort)height);
        BinaryPrimitives.WriteUInt16BigEndian(frame[JpegStructure.FrameWidthOffset..], (ushort)width);

        // Wherever the data has the prefix of a marker, the file has stuffing after it.
        int length = _header.Length;
        foreach (var range in data.Split(JpegMarker.Prefix))
        {
            var plain = data[range];
            plain.CopyTo(file[length..]);
            length += plain.Length;
            file[length] = JpegMarker.Prefix;
            file[length + 1] = JpegMarker.Stuffing;
            length += JpegStructure.MarkerBytes;
        }

        // The last piece was followed by no prefix in the data, so the one written after it starts the end marker.
        file[length - 1] = JpegMarker.EndOfImage;
        return file[..length];
    }
}
