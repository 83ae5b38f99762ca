using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Reads ISO and PostGIS well-known binary straight into parts. Unlike NetTopologySuite's reader it takes curves,
/// which become chords of one degree.
/// </summary>
internal ref struct Wkb
{
    private const int MaxDepth = 16;
    private const byte LittleEndianMark = 1;

    // PostGIS sets flags in the high bits of a type code.
    private const uint HasZFlag = 0x80000000;
    private const uint HasMFlag = 0x40000000;
    private const uint HasSridFlag = 0x20000000;

    // ISO adds 1000 to a type code for Z, 2000 for M, and 3000 for both.
    private const uint IsoCodeMask = 0xFFFF;
    private const uint IsoVariantStep = 1000;

    private readonly PartSink _sink;

    /// <summary>The points of the line or ring that is being read, or null until some need to be collected.</summary>
    private List<Xy>? _points;
    private ReadOnlySpan<byte> _unread;
    private bool _isLittleEndian;
    private int _pointBytes;

    private Wkb(ReadOnlySpan<byte> bytes, PartSink sink)
    {
        _unread = bytes;
        _sink = sink;
    }

    private enum GeometryType
    {
        Point = 1,
        LineString,
        Polygon,
        MultiPoint,
        MultiLineString,
        MultiPolygon,
        GeometryCollection,
        CircularString,
        CompoundCurve,
        CurvePolygon,
        MultiCurve,
        MultiSurface,
        PolyhedralSurface = 15,
        Tin,
        Triangle,
    }

    private List<Xy> Points => _points ??= [];

    /// <exception cref="FormatException">The bytes are damaged.</exception>
    public static void Read(ReadOnlySpan<byte> bytes, PartSink sink) =>
        new Wkb(bytes, sink).ReadGeometry(depth: 0, isSegment: false);

    /// <summary>Counts the heights and measures that follow the x and y of each point.</summary>
    private static int CountExtraOrdinates(uint typeCode)
    {
        // Variant 0 (XY) has no extra ordinate, 1 (Z) and 2 (M) have one, and 3 (ZM) has two.
        uint isoVariant = (typeCode & IsoCodeMask) / IsoVariantStep;
        int count = (int)((isoVariant + 1) / 2);
        if ((typeCode & HasZFlag) != 0)
            count++;
        if ((typeCode & HasMFlag) != 0)
            count++;
        return count;
    }

    /// <param name="isSegment">
    /// Whether a curve here belongs to a longer curve or to a ring, so that the caller emits its points.
    /// </param>
    private void ReadGeometry(int depth, bool isSegment)
    {
        if (depth > MaxDepth)
            throw new FormatException($"The geometry is nested more than {MaxDepth} deep.");

        var type = ReadHeader();
        switch (type)
        {
            case GeometryType.Point:
                ReadPointGeometry();
                break;
            case GeometryType.LineString when !isSegment:
                ReadStraightPart(PartKind.Line);
                break;
            case GeometryType.LineString or GeometryType.CircularString or GeometryType.CompoundCurve:
                ReadCurve(type, depth);
                if (!isSegment)
                    EmitPoints(PartKind.Line);
                break;
            case GeometryType.Polygon or GeometryType.Triangle or GeometryType.CurvePolygon:
                ReadRings(type, depth);
                break;
            default:
                ReadMembers(depth, areSegments: false);
                break;
        }
    }

    /// <summary>Reads a geometry's byte order and type code, and skips its SRID.</summary>
    private GeometryType ReadHeader()
    {
        _isLittleEndian = Take(sizeof(byte))[0] == LittleEndianMark;
        uint typeCode = ReadUInt32();
        _pointBytes = (2 + CountExtraOrdinates(typeCode)) * sizeof(double);
        if ((typeCode & HasSridFlag) != 0)
            Take(sizeof(int));

        var type = (GeometryType)((typeCode & IsoCodeMask) % IsoVariantStep);
        bool isBasicOrCurved = type is >= GeometryType.Point and <= GeometryType.MultiSurface;
        bool isMesh = type is >= GeometryType.PolyhedralSurface and <= GeometryType.Triangle;
        if (!isBasicOrCurved && !isMesh)
            throw new FormatException($"Geometry type {typeCode} is unknown.");
        return type;
    }

    private void ReadPointGeometry()
    {
        var point = ReadPoint();
        bool isEmpty = double.IsNaN(point.X) && double.IsNaN(point.Y);
        if (!isEmpty)
            _sink(PartKind.Points, [point]);
    }

    private void ReadCurve(GeometryType type, int depth)
    {
        if (type == GeometryType.LineString)
            ReadLinePoints();
        else if (type == GeometryType.CircularString)
            ReadArcs();
        else
            ReadMembers(depth, areSegments: true);
    }

    private void ReadRings(GeometryType type, int depth)
    {
        uint ringCount = ReadUInt32();
        for (uint ring = 0; ring < ringCount; ring++)
        {
            var kind = ring == 0 ? PartKind.Shell : PartKind.Hole;
            if (type == GeometryType.CurvePolygon)
            {
                ReadGeometry(depth + 1, isSegment: true);
                EmitPoints(kind);
            }
            else
            {
                ReadStraightPart(kind);
            }
        }
    }

    private void ReadMembers(int depth, bool areSegments)
    {
        uint memberCount = ReadUInt32();
        for (uint i = 0; i < memberCount; i++)
            ReadGeometry(depth + 1, areSegments);
    }

    /// <summary>Reads a whole line or ring. Points that are laid out as in memory go to the sink uncopied.</summary>
    private void ReadStraightPart(PartKind kind)
    {
        bool isAsInMemory = _isLittleEndian == BitConverter.IsLittleEndian && _pointBytes == 2 * sizeof(double);
        if (!isAsInMemory)
        {
            ReadLinePoints();
            EmitPoints(kind);
            return;
        }

        long byteCount = (long)ReadUInt32() * _pointBytes;
        if (byteCount > 0)
            _sink(kind, MemoryMarshal.Cast<byte, Xy>(Take(byteCount)));
    }

    private void ReadLinePoints()
    {
        uint pointCount = ReadUInt32();
        for (uint i = 0; i < pointCount; i++)
            Points.Add(ReadPoint());
    }

    /// <summary>Reads a start and then two points for each arc. A point that is left over is joined straight.</summary>
    private void ReadArcs()
    {
        uint pointCount = ReadUInt32();
        if (pointCount == 0)
            return;
        Points.Add(ReadPoint());

        uint arcCount = (pointCount - 1) / 2;
        for (uint i = 0; i < arcCount; i++)
        {
            var through = ReadPoint();
            var end = ReadPoint();
            CircularArcs.Append(Points, through, end);
        }

        bool hasPointLeftOver = uint.IsEvenInteger(pointCount);
        if (hasPointLeftOver)
            Points.Add(ReadPoint());
    }

    /// <summary>Passes the collected points to the sink as one part, and clears them for the next part.</summary>
    private readonly void EmitPoints(PartKind kind)
    {
        if (_points is { Count: > 0 })
            _sink(kind, CollectionsMarshal.AsSpan(_points));
        _points?.Clear();
    }

    private Xy ReadPoint()
    {
        // The bytes of a point hold x, then y, and then any height and measure, which are ignored.
        var point = Take(_pointBytes);
        var x = point[..sizeof(double)];
        var y = point[sizeof(double)..];
        return _isLittleEndian
            ? new Xy(BinaryPrimitives.ReadDoubleLittleEndian(x), BinaryPrimitives.ReadDoubleLittleEndian(y))
            : new Xy(BinaryPrimitives.ReadDoubleBigEndian(x), BinaryPrimitives.ReadDoubleBigEndian(y));
    }

    private uint ReadUInt32()
    {
        var bytes = Take(sizeof(uint));
        return _isLittleEndian
            ? BinaryPrimitives.ReadUInt32LittleEndian(bytes)
            : BinaryPrimitives.ReadUInt32BigEndian(bytes);
    }

    private ReadOnlySpan<byte> Take(long count)
    {
        if (count > _unread.Length)
            throw new FormatException("The geometry is cut short.");

        var taken = _unread[..(int)count];
        _unread = _unread[taken.Length..];
        return taken;
    }
}
