using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>
/// Reads the WKT that programs mostly write: sound points, lines and polygons in two dimensions. It is many times as
/// quick as the general reader, which is left with all else, and with saying what is wrong. Not thread-safe.
/// </summary>
internal sealed class PlainWkt
{
    private const int MinLinePoints = 2;
    private const int MinRingPoints = 4;

    private readonly List<Xy> _points = [];
    private readonly List<(PartKind Kind, Range Points)> _parts = [];

    /// <summary>Reads one item off the start of a text, given its place in its list.</summary>
    private delegate bool ItemReader(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index);

    /// <summary>Gives the sink either all parts, or none if the text is not plain.</summary>
    public bool TryRead(ReadOnlySpan<byte> text, PartSink sink)
    {
        _points.Clear();
        _parts.Clear();
        if (!TryReadGeometry(ref text) || !text.IsEmpty)
            return false;

        foreach (var (kind, points) in _parts)
            sink(kind, CollectionsMarshal.AsSpan(_points)[points]);
        return true;
    }

    private static bool TrySkip(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> token)
    {
        if (!text.StartsWith(token))
            return false;
        text = text[token.Length..].TrimStart((byte)' ');
        return true;
    }

    private static bool TryReadNumber(ref ReadOnlySpan<byte> text, out double number)
    {
        int length = Math.Max(0, text.IndexOfAny(" ,)"u8));
        number = Numeral.Parse(text[..length]).Number;
        text = text[length..].TrimStart((byte)' ');
        return double.IsFinite(number);
    }

    private static bool TryReadPosition(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index)
    {
        if (!TryReadNumber(ref text, out double x) || !TryReadNumber(ref text, out double y))
            return false;
        wkt._points.Add(new Xy(x, y));
        return true;
    }

    private static bool TryReadPoint(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index) =>
        wkt.TryReadPart(ref text, PartKind.Points, out var points) && points.Length == 1;

    private static bool TryReadLine(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index) =>
        wkt.TryReadPart(ref text, PartKind.Line, out var points) && points.Length >= MinLinePoints;

    private static bool TryReadRing(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index) =>
        wkt.TryReadPart(ref text, index == 0 ? PartKind.Shell : PartKind.Hole, out var points)
        && points.Length >= MinRingPoints
        && points[0] == points[^1];

    private static bool TryReadPolygon(PlainWkt wkt, ref ReadOnlySpan<byte> text, int index) =>
        wkt.TryReadList(ref text, TryReadRing);

    private bool TryReadGeometry(ref ReadOnlySpan<byte> text)
    {
        bool isMulti = text.StartsWith("MULTI"u8);
        if (isMulti)
            text = text["MULTI"u8.Length..];

        ItemReader readItem;
        if (TrySkip(ref text, "POINT"u8))
            readItem = TryReadPoint;
        else if (TrySkip(ref text, "LINESTRING"u8))
            readItem = TryReadLine;
        else if (TrySkip(ref text, "POLYGON"u8))
            readItem = TryReadPolygon;
        else
            return false;
        return isMulti ? TryReadList(ref text, readItem) : readItem(this, ref text, index: 0);
    }

    private bool TryReadPart(ref ReadOnlySpan<byte> text, PartKind kind, out ReadOnlySpan<Xy> points)
    {
        int first = _points.Count;
        bool isRead = TryReadList(ref text, TryReadPosition);
        _parts.Add((kind, first.._points.Count));
        points = CollectionsMarshal.AsSpan(_points)[first..];
        return isRead;
    }

    /// <summary>Reads one or more items in brackets, with commas between them.</summary>
    private bool TryReadList(ref ReadOnlySpan<byte> text, ItemReader readItem)
    {
        if (!TrySkip(ref text, "("u8))
            return false;

        for (int index = 0; readItem(this, ref text, index); index++)
        {
            if (!TrySkip(ref text, ","u8))
                return TrySkip(ref text, ")"u8);
        }
        return false;
    }
}
