using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>Reads ISO and PostGIS well-known binary straight into parts. Unlike NetTopologySuite's reader it takes curves, as chords of one degree.</summary>
internal ref struct Wkb
{
    private const int Deepest = 16;
    private readonly List<Xy> _points = [];
    private readonly PartSink _sink;
    private ReadOnlySpan<byte> _rest;
    private bool _little;
    private int _extra;

    private Wkb(ReadOnlySpan<byte> bytes, PartSink sink)
    {
        _rest = bytes;
        _sink = sink;
    }

    private enum Kind
    {
        Point = 1,
        Line,
        Polygon,
        MultiPoint,
        MultiLine,
        MultiPolygon,
        Collection,
        Arcs,
        CompoundCurve,
        CurvePolygon,
        MultiCurve,
        MultiSurface,
        PolyhedralSurface = 15,
        Tin,
        Triangle,
    }

    /// <exception cref="FormatException">The bytes are damaged.</exception>
    public static void Read(ReadOnlySpan<byte> bytes, PartSink sink) =>
        new Wkb(bytes, sink).ReadGeometry(PartKind.Line, 0);

    /// <param name="curve">What a curve here is; null for a stretch of a longer one.</param>
    private void ReadGeometry(PartKind? curve, int depth)
    {
        if (depth > Deepest)
            throw new FormatException($"The geometry is nested more than {Deepest} deep.");
        _little = Take(1)[0] == 1;
        uint code = Count(),
            iso = code & 0xFFFF;
        _extra = (int)((code >> 31) + (code >> 30 & 1) + (iso / 1000 + 1) / 2);
        if ((code & 0x20000000) != 0)
            Take(4);
        var kind = (Kind)(iso % 1000);
        switch (kind)
        {
            case Kind.Point:
                if (Point() is var point && !(double.IsNaN(point.X) && double.IsNaN(point.Y)))
                    _sink(PartKind.Points, [point]);
                return;
            case Kind.Line or Kind.Arcs:
                ReadPoints(kind == Kind.Arcs);
                break;
            case Kind.CompoundCurve:
                for (uint left = Count(); left > 0; left--)
                    ReadGeometry(null, depth + 1);
                break;
            case Kind.Polygon or Kind.Triangle or Kind.CurvePolygon:
                for (uint ring = 0, rings = Count(); ring < rings; ring++)
                {
                    if (kind == Kind.CurvePolygon)
                        ReadGeometry(null, depth + 1);
                    else
                        ReadPoints(arcs: false);
                    Emit(ring == 0 ? PartKind.Shell : PartKind.Hole);
                }
                return;
            default:
                if (!Enum.IsDefined(kind))
                    throw new FormatException($"Geometry type {code} is unknown.");
                for (uint left = Count(); left > 0; left--)
                    ReadGeometry(PartKind.Line, depth + 1);
                return;
        }
        if (curve is { } part)
            Emit(part);
    }

    private readonly void Emit(PartKind kind)
    {
        if (_points.Count > 0)
            _sink(kind, CollectionsMarshal.AsSpan(_points));
        _points.Clear();
    }

    private void ReadPoints(bool arcs)
    {
        for (uint i = 0, count = Count(); i < count; i++)
        {
            if (!arcs || i == 0 || ++i == count)
                _points.Add(Point());
            else
                AddArc(_points[^1], Point(), Point());
        }
    }

    private readonly void AddArc(Xy start, Xy through, Xy end)
    {
        Xy b = through - start,
            c = end - start;
        var center =
            start
            + (
                start == end
                    ? b * 0.5
                    : new Xy(c.Y * b.Dot(b) - b.Y * c.Dot(c), b.X * c.Dot(c) - c.X * b.Dot(b)) * (0.5 / b.Cross(c))
            );
        Xy from = start - center,
            to = end - center;
        double sweep = Math.Atan2(from.Cross(to), from.Dot(to)),
            side = b.Cross(c) < 0 ? -1 : 1;
        if (sweep * side <= 0)
            sweep += side * Math.Tau;
        int steps = from.Length < 1e6 * b.Length ? (int)Math.Ceiling(double.RadiansToDegrees(Math.Abs(sweep))) : 0;
        for (int i = 1; i < steps; i++)
        {
            _points.Add(
                center + from * Math.Cos(sweep * i / steps) + new Xy(-from.Y, from.X) * Math.Sin(sweep * i / steps)
            );
        }

        _points.Add(end);
    }

    private Xy Point() =>
        Take(16 + 8 * _extra) is var bytes && _little
            ? new(BinaryPrimitives.ReadDoubleLittleEndian(bytes), BinaryPrimitives.ReadDoubleLittleEndian(bytes[8..]))
            : new(BinaryPrimitives.ReadDoubleBigEndian(bytes), BinaryPrimitives.ReadDoubleBigEndian(bytes[8..]));

    private uint Count() =>
        _little ? BinaryPrimitives.ReadUInt32LittleEndian(Take(4)) : BinaryPrimitives.ReadUInt32BigEndian(Take(4));

    private ReadOnlySpan<byte> Take(int count)
    {
        var taken = count <= _rest.Length ? _rest[..count] : throw new FormatException("The geometry is cut short.");
        _rest = _rest[count..];
        return taken;
    }
}
