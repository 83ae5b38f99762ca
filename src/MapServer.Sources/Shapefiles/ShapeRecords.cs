using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>
/// Reads the geometry in a <c>.shp</c> file, by record number. A record must be scanned before it is read. Reading is
/// thread-safe.
/// </summary>
internal sealed class ShapeRecords
{
    private const int FileCode = 9994;
    private const int FileHeaderBytes = 100;
    private const int ScanWindowBytes = 64 << 10;

    /// <summary>The format counts offsets and lengths in words of two bytes.</summary>
    private const long BytesPerWord = 2;

    // An entry of the .shx is a record's offset and length. A record's header is its number and length.
    private const int IndexEntryBytes = 8;
    private const int RecordHeaderBytes = 8;
    private const int RecordLengthOffset = 4;

    // A record's content starts with its type. All types but the point go on with a box and then their counts.
    private const int ShapeTypeBytes = 4;
    private const int MultiPointCountOffset = 36;
    private const int MultiPointPointsOffset = 40;
    private const int PartCountOffset = 36;
    private const int PointCountOffset = 40;
    private const int PartStartsOffset = 44;
    private const int PointBytes = 2 * sizeof(double);

    private readonly ByteSource _file;
    private readonly List<uint> _offsetsInWords;

    /// <summary>How many bytes of each record's content the scan has used. Heights and measures are left out.</summary>
    private readonly int[] _usedBytes;

    /// <param name="index">The <c>.shx</c>. Without it the records are taken as they follow each other.</param>
    public ShapeRecords(ByteSource file, ByteSource? index)
    {
        if (!HasShapefileHeader(file))
            throw new SourceException("This is not a shapefile.");

        _file = file;
        _offsetsInWords = index is null ? ScanOffsets(file) : ReadOffsets(index);
        _usedBytes = new int[Count];
    }

    private enum ShapeType
    {
        Null = 0,
        Point = 1,
        PolyLine = 3,
        Polygon = 5,
        MultiPoint = 8,
        PointZ = 11,
        PolyLineZ = 13,
        PolygonZ = 15,
        MultiPointZ = 18,
        PointM = 21,
        PolyLineM = 23,
        PolygonM = 25,
        MultiPointM = 28,
        MultiPatch = 31,
    }

    public int Count => _offsetsInWords.Count;

    /// <summary>Reads a record for the first time, and notes its length.</summary>
    /// <exception cref="FormatException">The record is damaged.</exception>
    public void Scan(ReadAhead reader, int number, PartSink sink)
    {
        long recordOffset = BytesPerWord * _offsetsInWords[number];
        long contentOffset = recordOffset + RecordHeaderBytes;
        if (recordOffset < FileHeaderBytes || contentOffset + ShapeTypeBytes > _file.Length)
            throw PastEndOfFile();

        var lengthField = reader.Read(recordOffset + RecordLengthOffset, sizeof(uint));
        long contentBytes = BytesPerWord * BinaryPrimitives.ReadUInt32BigEndian(lengthField);
        if (contentBytes < ShapeTypeBytes || contentBytes > Math.Min(int.MaxValue, _file.Length - contentOffset))
            throw PastEndOfFile();

        try
        {
            _usedBytes[number] = ParseShape(reader.Read(contentOffset, contentBytes), sink);
        }
        catch (Exception error) when (error is ArgumentOutOfRangeException or OverflowException)
        {
            throw new FormatException("Its counts of parts and points do not fit its length.");
        }
    }

    /// <summary>Reads the records of one page.</summary>
    public Shapes Read(long[] numbers)
    {
        var ranges = new ScatteredRange[numbers.Length];
        int totalBytes = Locate(numbers, firstTarget: 0, ranges);
        byte[] contents = ArrayPool<byte>.Shared.Rent(totalBytes);
        try
        {
            ScatteredReads.Read(_file, ranges, contents);
            return Parse(numbers.Length, contents);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(contents);
        }
    }

    /// <summary>Finds the contents of some records, and gives them places in a buffer, one after another.</summary>
    /// <returns>The place in the buffer after the last content.</returns>
    public int Locate(long[] numbers, int firstTarget, Span<ScatteredRange> ranges)
    {
        int target = firstTarget;
        for (int i = 0; i < numbers.Length; i++)
        {
            int number = (int)numbers[i];
            long contentOffset = BytesPerWord * _offsetsInWords[number] + RecordHeaderBytes;
            ranges[i] = new ScatteredRange(contentOffset, _usedBytes[number], target);
            target += _usedBytes[number];
        }
        return target;
    }

    /// <summary>Parses the contents of some records, as <see cref="Locate"/> has laid them out.</summary>
    public static Shapes Parse(int recordCount, ReadOnlySpan<byte> contents)
    {
        var shapes = SpareShapesBuilders.Take();
        PartSink addPart = shapes.AddPart;
        try
        {
            for (int i = 0; i < recordCount; i++)
            {
                int usedBytes = ParseShape(contents, addPart);
                shapes.EndFeature();
                contents = contents[usedBytes..];
            }
        }
        catch (Exception error) when (error is FormatException or ArgumentOutOfRangeException or OverflowException)
        {
            // These records were sound when they were scanned.
            throw FileBytes.Changed();
        }
        return SpareShapesBuilders.Finish(shapes);
    }

    private static FormatException PastEndOfFile() => new("It reaches past the end of the file.");

    private static bool HasShapefileHeader(ByteSource file) =>
        file.Length >= FileHeaderBytes
        && BinaryPrimitives.ReadInt32BigEndian(file.Read(offset: 0, sizeof(int))) == FileCode;

    /// <summary>Reads the records' offsets from the <c>.shx</c>.</summary>
    private static List<uint> ReadOffsets(ByteSource index)
    {
        List<uint> offsetsInWords = [];
        var reader = new ReadAhead(index, ScanWindowBytes);
        for (long offset = FileHeaderBytes; offset + IndexEntryBytes <= index.Length; offset += IndexEntryBytes)
        {
            var entry = reader.Read(offset, IndexEntryBytes);
            offsetsInWords.Add(BinaryPrimitives.ReadUInt32BigEndian(entry));
        }
        return offsetsInWords;
    }

    /// <summary>Finds the records' offsets by stepping through the <c>.shp</c> from one header to the next.</summary>
    private static List<uint> ScanOffsets(ByteSource file)
    {
        List<uint> offsetsInWords = [];
        var reader = new ReadAhead(file, ScanWindowBytes);
        long offset = FileHeaderBytes;
        while (offset + RecordHeaderBytes <= file.Length)
        {
            offsetsInWords.Add((uint)(offset / BytesPerWord));

            var header = reader.Read(offset, RecordHeaderBytes);
            long contentBytes = BytesPerWord * BinaryPrimitives.ReadUInt32BigEndian(header[RecordLengthOffset..]);
            offset += RecordHeaderBytes + contentBytes;
        }
        return offsetsInWords;
    }

    /// <summary>Parses a record's content. Any heights and measures follow the points, and are not read.</summary>
    /// <returns>How many bytes were used.</returns>
    private static int ParseShape(ReadOnlySpan<byte> content, PartSink sink)
    {
        var type = (ShapeType)Int32At(content, offset: 0);
        switch (type)
        {
            case ShapeType.Null:
                return ShapeTypeBytes;
            case ShapeType.Point or ShapeType.PointZ or ShapeType.PointM:
                sink(PartKind.Points, PointsAt(content, ShapeTypeBytes, count: 1));
                return ShapeTypeBytes + PointBytes;
            case ShapeType.MultiPoint or ShapeType.MultiPointZ or ShapeType.MultiPointM:
                int pointCount = Int32At(content, MultiPointCountOffset);
                sink(PartKind.Points, PointsAt(content, MultiPointPointsOffset, pointCount));
                return MultiPointPointsOffset + PointBytes * pointCount;
            case ShapeType.PolyLine or ShapeType.PolyLineZ or ShapeType.PolyLineM:
                return ParseParts(content, areRings: false, sink);
            case ShapeType.Polygon or ShapeType.PolygonZ or ShapeType.PolygonM:
                return ParseParts(content, areRings: true, sink);
            case ShapeType.MultiPatch:
                throw new FormatException("A multipatch cannot be drawn.");
            default:
                throw new FormatException($"Shape type {(int)type} is unknown.");
        }
    }

    /// <summary>Parses lines or rings, stored as the index of each part's first point and then all points.</summary>
    /// <returns>How many bytes were used.</returns>
    private static int ParseParts(ReadOnlySpan<byte> content, bool areRings, PartSink sink)
    {
        int partCount = Int32At(content, PartCountOffset);
        int pointsOffset = checked(PartStartsOffset + sizeof(int) * partCount);
        var allPoints = PointsAt(content, pointsOffset, Int32At(content, PointCountOffset));

        bool shellsHavePositiveArea = false;
        for (int part = 0; part < partCount; part++)
        {
            int start = FirstPointOf(content, part);
            int end = part + 1 < partCount ? FirstPointOf(content, part + 1) : allPoints.Length;
            var points = allPoints[start..end];
            if (!areRings)
            {
                sink(PartKind.Line, points);
                continue;
            }

            // The rings that wind the same way as the first one are shells, whichever way that is.
            // A single ring is always a shell, so its area is not worked out.
            bool hasPositiveArea = partCount > 1 && Polylines.SignedArea(points) > 0;
            if (part == 0)
                shellsHavePositiveArea = hasPositiveArea;
            sink(hasPositiveArea == shellsHavePositiveArea ? PartKind.Shell : PartKind.Hole, points);
        }
        return pointsOffset + PointBytes * allPoints.Length;
    }

    private static int FirstPointOf(ReadOnlySpan<byte> content, int part) =>
        Int32At(content, PartStartsOffset + sizeof(int) * part);

    private static int Int32At(ReadOnlySpan<byte> content, int offset) =>
        BinaryPrimitives.ReadInt32LittleEndian(content[offset..]);

    private static ReadOnlySpan<Xy> PointsAt(ReadOnlySpan<byte> content, int offset, int count) =>
        MemoryMarshal.Cast<byte, Xy>(content.Slice(offset, checked(PointBytes * count)));
}
