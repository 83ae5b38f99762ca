using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>Reads GeoJSON geometries into parts. Not thread-safe.</summary>
internal sealed class GeoJsonGeometry
{
    private readonly List<Xy> _points = [];

    /// <exception cref="FormatException">The geometry is broken.</exception>
    public void Read(in GeometryJson geometry, PartSink sink)
    {
        if (geometry.IsNull)
            return;

        var type = JsonValues.ToText(geometry.Type);
        if (Ascii.EqualsIgnoreCase(type, "Point"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            if (ReadPosition(ref reader) is { } point)
                sink(PartKind.Points, [point]);
        }
        else if (Ascii.EqualsIgnoreCase(type, "MultiPoint"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            ReadPart(PartKind.Points, ref reader, sink);
        }
        else if (Ascii.EqualsIgnoreCase(type, "LineString"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            ReadPart(PartKind.Line, ref reader, sink);
        }
        else if (Ascii.EqualsIgnoreCase(type, "MultiLineString"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            while (reader.NextItem())
                ReadPart(PartKind.Line, ref reader, sink);
        }
        else if (Ascii.EqualsIgnoreCase(type, "Polygon"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            ReadPolygon(ref reader, sink);
        }
        else if (Ascii.EqualsIgnoreCase(type, "MultiPolygon"u8))
        {
            var reader = OpenArray(geometry.Coordinates);
            while (reader.NextItem())
                ReadPolygon(ref reader, sink);
        }
        else if (Ascii.EqualsIgnoreCase(type, "GeometryCollection"u8))
        {
            var reader = OpenArray(geometry.Geometries);
            while (reader.NextItem())
                Read(GeometryJson.Take(ref reader, geometry.Geometries), sink);
        }
        else
        {
            throw new FormatException(
                "It has no GeoJSON geometry type. TopoJSON and Esri JSON must be converted first, as with ogr2ogr."
            );
        }
    }

    private static Utf8JsonReader OpenArray(ReadOnlySpan<byte> json)
    {
        if (json is not [(byte)'[', ..])
            throw WronglyNested();
        return JsonValues.Open(json);
    }

    private static void CheckIsArray(in Utf8JsonReader reader)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
            throw WronglyNested();
    }

    private static FormatException WronglyNested() => new("Its coordinates are not nested as its type demands.");

    /// <summary>Gives null for an empty array, and NaN for a coordinate that is missing or is no number.</summary>
    private static Xy? ReadPosition(ref Utf8JsonReader reader)
    {
        CheckIsArray(reader);
        if (!reader.NextItem())
            return null;
        double x = ReadCoordinate(ref reader);
        if (!reader.NextItem())
            return Xy.NaN;
        double y = ReadCoordinate(ref reader);

        // Pass over the height, and whatever else follows.
        while (reader.NextItem())
            reader.Skip();
        return new Xy(x, y);
    }

    private static double ReadCoordinate(ref Utf8JsonReader reader)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.Number:
                return Numeral.Parse(reader.ValueSpan).Number;
            case JsonTokenType.String:
                return Value.ParseNumber(reader.GetString());
            default:
                reader.Skip();
                return double.NaN;
        }
    }

    private void ReadPolygon(ref Utf8JsonReader reader, PartSink sink)
    {
        CheckIsArray(reader);
        for (int ring = 0; reader.NextItem(); ring++)
            ReadPart(ring == 0 ? PartKind.Shell : PartKind.Hole, ref reader, sink);
    }

    private void ReadPart(PartKind kind, ref Utf8JsonReader reader, PartSink sink)
    {
        CheckIsArray(reader);
        _points.Clear();
        while (reader.NextItem())
            _points.Add(ReadPosition(ref reader) ?? Xy.NaN);
        sink(kind, CollectionsMarshal.AsSpan(_points));
    }
}
