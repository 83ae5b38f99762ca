using System.Text.Json;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.GeoJson;

/// <summary>Reads JSON leniently: what is missing or has the wrong type gives an empty result.</summary>
internal static class JsonValues
{
    /// <summary>Returns a member of an object, or an undefined element if there is no such member.</summary>
    public static JsonElement Member(this JsonElement owner, string name) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(name, out var member) ? member : default;

    /// <summary>Converts JSON to the value of a field. An object or an array becomes its JSON text.</summary>
    public static Value ToValue(this JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Number => element.TryGetInt64(out long integer) ? (Value)integer : element.GetDouble(),
            JsonValueKind.String => element.GetString(),
            JsonValueKind.True or JsonValueKind.False => element.GetBoolean(),
            JsonValueKind.Object or JsonValueKind.Array => JsonSerializer.Serialize(element, JsonSerializerOptions.Web),
            _ => default(Value),
        };
}
