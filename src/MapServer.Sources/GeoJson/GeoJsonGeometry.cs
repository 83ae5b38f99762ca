using System.Text.Json;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>Reads a GeoJSON geometry into parts.</summary>
internal static class GeoJsonGeometry
{
    /// <exception cref="FormatException">The geometry is broken.</exception>
    public static void Read(JsonElement geometry, PartSink sink)
    {
        if (geometry.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined)
            return;

        var coordinates = geometry.Member("coordinates");
        string type = geometry.Member("type").ToValue().Text;
        switch (type.ToUpperInvariant())
        {
            case "POINT":
                if (ItemsOf(coordinates).Any())
                    sink(PartKind.Points, [ReadPosition(coordinates)]);
                break;
            case "MULTIPOINT":
                ReadPart(PartKind.Points, coordinates, sink);
                break;
            case "LINESTRING":
                ReadPart(PartKind.Line, coordinates, sink);
                break;
            case "MULTILINESTRING":
                foreach (var line in ItemsOf(coordinates))
                    ReadPart(PartKind.Line, line, sink);
                break;
            case "POLYGON":
                ReadPolygon(coordinates, sink);
                break;
            case "MULTIPOLYGON":
                foreach (var polygon in ItemsOf(coordinates))
                    ReadPolygon(polygon, sink);
                break;
            case "GEOMETRYCOLLECTION":
                foreach (var member in ItemsOf(geometry.Member("geometries")))
                    Read(member, sink);
                break;
            default:
                throw new FormatException(
                    "It has no GeoJSON geometry type. TopoJSON and Esri JSON must be converted first, as with ogr2ogr."
                );
        }
    }

    private static void ReadPolygon(JsonElement rings, PartSink sink)
    {
        foreach (var (index, ring) in ItemsOf(rings).Index())
            ReadPart(index == 0 ? PartKind.Shell : PartKind.Hole, ring, sink);
    }

    private static void ReadPart(PartKind kind, JsonElement positions, PartSink sink) =>
        sink(kind, [.. ItemsOf(positions).Select(ReadPosition)]);

    private static Xy ReadPosition(JsonElement position)
    {
        CheckIsArray(position);
        if (position.GetArrayLength() < 2)
            return Xy.NaN;
        return new Xy(position[0].ToValue().Number, position[1].ToValue().Number);
    }

    private static JsonElement.ArrayEnumerator ItemsOf(JsonElement array)
    {
        CheckIsArray(array);
        return array.EnumerateArray();
    }

    private static void CheckIsArray(JsonElement element)
    {
        if (element.ValueKind != JsonValueKind.Array)
            throw new FormatException("Its coordinates are not nested as its type demands.");
    }
}
