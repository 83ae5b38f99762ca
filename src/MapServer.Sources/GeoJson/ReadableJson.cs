using System.Text;
using System.Text.Json;

namespace MapServer.Sources.GeoJson;

/// <summary>
/// Writes JSON on one line for people to read, so it escapes only what JSON demands. Even the most lenient of the
/// library's encoders escapes more, such as emoji and rare Chinese characters.
/// </summary>
internal static class ReadableJson
{
    public static string Of(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Object => $"{{{string.Join(',', element.EnumerateObject().Select(OfMember))}}}",
            JsonValueKind.Array => $"[{string.Join(',', element.EnumerateArray().Select(Of))}]",
            JsonValueKind.String => Quote(element.GetString()!),
            _ => element.GetRawText(),
        };

    private static string OfMember(JsonProperty member) => $"{Quote(member.Name)}:{Of(member.Value)}";

    private static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (char letter in text)
        {
            if (letter is '"' or '\\')
                quoted.Append('\\').Append(letter);
            else if (letter < ' ')
                quoted.Append(JsonEncodedText.Encode([letter]).Value);
            else
                quoted.Append(letter);
        }
        return quoted.Append('"').ToString();
    }
}
