using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>
/// Reads JSON leniently. A value is passed around as its stretch of the text, which is empty if the value is missing.
/// </summary>
internal static class JsonValues
{
    public static JsonReaderOptions Lenient { get; } =
        new()
        {
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
            AllowMultipleValues = true,
        };

    /// <summary>Makes a reader that stands on the first token of a text.</summary>
    public static Utf8JsonReader Open(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json, Lenient);
        reader.Read();
        return reader;
    }

    /// <summary>Moves to the name of an object's next member, or returns false at the object's end.</summary>
    public static bool NextMember(this ref Utf8JsonReader reader) =>
        reader.Read() && reader.TokenType == JsonTokenType.PropertyName;

    /// <summary>Moves to the start of an array's next item, or returns false at the array's end.</summary>
    public static bool NextItem(this ref Utf8JsonReader reader) =>
        reader.Read() && reader.TokenType != JsonTokenType.EndArray;

    /// <summary>Passes over the value that the reader stands on, or on whose name it stands, and gives it.</summary>
    /// <param name="json">The text that the reader was opened on.</param>
    public static ArraySegment<byte> TakeValue(this ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        if (reader.TokenType == JsonTokenType.PropertyName)
            reader.Read();
        int start = (int)reader.TokenStartIndex;
        reader.Skip();
        return json[start..(int)reader.BytesConsumed];
    }

    /// <summary>Gives a member of an object, or nothing if there is no such member or no object.</summary>
    public static ArraySegment<byte> Member(ArraySegment<byte> owner, string name)
    {
        ArraySegment<byte> member = default;
        if (owner is not [(byte)'{', ..])
            return member;

        var reader = Open(owner);
        while (reader.NextMember())
        {
            if (reader.ValueTextEquals(name))
                member = reader.TakeValue(owner);
            else
                reader.Skip();
        }
        return member;
    }

    public static bool IsNull(ReadOnlySpan<byte> json) => json is [] or [(byte)'n', ..];

    /// <summary>Converts JSON to the value of a field. An object or an array becomes its JSON text.</summary>
    /// <exception cref="InvalidOperationException">A string has half of a surrogate pair.</exception>
    public static Value ToValue(ReadOnlySpan<byte> json)
    {
        if (IsNull(json))
            return Value.Null;
        if (IsNumber(json))
        {
            var number = Numeral.Parse(json);
            return number.Integer is { } integer ? (Value)integer : number.Number;
        }
        if (IsTruth(json))
            return json[0] == 't';

        var reader = Open(json);
        if (reader.TokenType == JsonTokenType.String)
            return reader.GetString();
        using var document = JsonDocument.ParseValue(ref reader);
        return ReadableJson.Of(document.RootElement);
    }

    /// <inheritdoc cref="ToValue(ReadOnlySpan{byte})"/>
    public static Value ToValue(this JsonElement element) => ToValue(JsonMarshal.GetRawUtf8Value(element));

    /// <summary>Gives a value's text as UTF-8, mostly without a copy.</summary>
    public static ReadOnlySpan<byte> ToText(ReadOnlySpan<byte> json)
    {
        bool isPlainString = json is [(byte)'"', ..] && !json.Contains((byte)'\\');
        return isPlainString ? json[1..^1] : Encoding.UTF8.GetBytes(ToValue(json).Text);
    }

    /// <summary>Adds a value to a column, mostly without making an object.</summary>
    public static void AddTo(ColumnBuilder column, ReadOnlySpan<byte> json)
    {
        if (IsNumber(json))
            Numeral.Parse(json).AddTo(column);
        else if (IsNull(json) || IsTruth(json))
            column.Add(ToValue(json));
        else
            column.AddText(ToText(json));
    }

    /// <summary>Gives the type of a value, or null if the value is null.</summary>
    /// <exception cref="InvalidOperationException">A string has half of a surrogate pair.</exception>
    public static FieldType? TypeOf(ReadOnlySpan<byte> json)
    {
        if (IsNull(json))
            return null;
        if (IsNumber(json))
            return Numeral.Parse(json).Type;
        return IsTruth(json) ? FieldType.Boolean : IsoTimes.TypeOf(ToText(json));
    }

    private static bool IsNumber(ReadOnlySpan<byte> json) => json is [(byte)'-' or (>= (byte)'0' and <= (byte)'9'), ..];

    private static bool IsTruth(ReadOnlySpan<byte> json) => json is [(byte)'t' or (byte)'f', ..];
}
