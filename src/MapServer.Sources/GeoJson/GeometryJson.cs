using System.Text.Json;

namespace MapServer.Sources.GeoJson;

/// <summary>The members of a geometry, which may come in any order, each as its stretch of the text.</summary>
internal struct GeometryJson
{
    public ArraySegment<byte> Type;
    public ArraySegment<byte> Coordinates;
    public ArraySegment<byte> Geometries;

    /// <summary>Whether JSON's null stands in place of the geometry.</summary>
    public bool IsNull;

    /// <summary>Passes over the value that the reader stands on. What is no object has no members.</summary>
    /// <param name="json">The text that the reader was opened on.</param>
    public static GeometryJson Take(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        var geometry = new GeometryJson { IsNull = reader.TokenType == JsonTokenType.Null };
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            reader.Skip();
            return geometry;
        }

        while (reader.NextMember())
            geometry.TakeMember(ref reader, json);
        return geometry;
    }

    /// <summary>Passes over the member on whose name the reader stands.</summary>
    public void TakeMember(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        if (reader.ValueTextEquals("type"u8))
            Type = reader.TakeValue(json);
        else if (reader.ValueTextEquals("coordinates"u8))
            Coordinates = reader.TakeValue(json);
        else if (reader.ValueTextEquals("geometries"u8))
            Geometries = reader.TakeValue(json);
        else
            reader.Skip();
    }
}
