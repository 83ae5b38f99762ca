using System.Text.Json;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>GeoJSON: a collection, a feature, a bare geometry, or one of those on each line. A feature without an id has its number, from 0.</summary>
internal sealed class GeoJsonFile
{
    private const int MostFields = 4096;
    private static readonly JsonReaderOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowMultipleValues = true,
    };
    private readonly TableBuilder _table = new();
    private readonly OrderedDictionary<string, int> _fields = [];
    private string? _crs;
    private long _count;

    /// <summary>Tells GeoJSON from the other things that are saved as .json.</summary>
    public static bool IsOne(string path) =>
        TextFiles.ToUtf8(TextFiles.ReadStart(path), null).Span is var start
        && (
            start.IndexOf("\"FeatureCollection\""u8) >= 0
            || start.IndexOf("\"coordinates\""u8) >= 0 && start.IndexOf("\"geometry\""u8) >= 0
        )
        && start.IndexOf("\"Topology\""u8) < 0;

    public static DataSource Open(string path, SourceOptions options, SourceContext context) =>
        Read(TextFiles.ReadAll(path), Digest.OfFile(path, context), options, context);

    public static FeatureSource Read(byte[] bytes, Digest fingerprint, SourceOptions options, SourceContext context)
    {
        var text = TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), context.Warn).Span;
        text.Replace((byte)0x1E, (byte)' ');
        var file = new GeoJsonFile();
        if (HasFeatureOnFirstLine(text))
            file.ReadLines(text);
        else if (file.TryRead(text) is { } problem)
            throw new SourceException($"This is not valid GeoJSON. {problem}");
        return file._table.Build(
            [.. file._fields.Keys],
            () => file._crs is null ? context.Catalog.Find("EPSG:4326") : context.Catalog.Parse(file._crs),
            fingerprint,
            options,
            context
        );
    }

    private static bool HasFeatureOnFirstLine(ReadOnlySpan<byte> text)
    {
        text = text.Trim(" \t\r\n"u8);
        return text.IndexOf((byte)'\n') is > 0 and var end
            && text[..end].TrimEnd(" \t\r"u8) is [(byte)'{', .., (byte)'}'] and var line
            && line.Count((byte)'{') == line.Count((byte)'}');
    }

    private static JsonElement Member(JsonElement owner, string name) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(name, out var value) ? value : default;

    public static Value ValueOf(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Number => element.TryGetInt64(out long whole) ? (Value)whole : element.GetDouble(),
            JsonValueKind.String => element.GetString(),
            JsonValueKind.True or JsonValueKind.False => element.GetBoolean(),
            JsonValueKind.Object or JsonValueKind.Array => JsonSerializer.Serialize(element, JsonSerializerOptions.Web),
            _ => default(Value),
        };

    private static void ReadGeometry(JsonElement geometry, PartSink sink)
    {
        if (geometry.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined)
            return;
        static JsonElement.ArrayEnumerator Items(JsonElement list) =>
            list.ValueKind == JsonValueKind.Array
                ? list.EnumerateArray()
                : throw new FormatException("Its coordinates are not nested as its type demands.");
        static Xy Position(JsonElement pair) =>
            Items(pair).Any() && pair.GetArrayLength() > 1
                ? new(ValueOf(pair[0]).Number, ValueOf(pair[1]).Number)
                : Xy.NaN;
        void Part(PartKind kind, JsonElement list) => sink(kind, [.. Items(list).Select(Position)]);
        void Polygon(JsonElement rings)
        {
            foreach (var (index, ring) in Items(rings).Index())
                Part(index == 0 ? PartKind.Shell : PartKind.Hole, ring);
        }

        var coordinates = Member(geometry, "coordinates");
        switch (ValueOf(Member(geometry, "type")).Text.ToUpperInvariant())
        {
            case "POINT":
                if (Items(coordinates).Any())
                    sink(PartKind.Points, [Position(coordinates)]);
                break;
            case "MULTIPOINT":
                Part(PartKind.Points, coordinates);
                break;
            case "LINESTRING":
                Part(PartKind.Line, coordinates);
                break;
            case "MULTILINESTRING":
                foreach (var line in Items(coordinates))
                    Part(PartKind.Line, line);
                break;
            case "POLYGON":
                Polygon(coordinates);
                break;
            case "MULTIPOLYGON":
                foreach (var polygon in Items(coordinates))
                    Polygon(polygon);
                break;
            case "GEOMETRYCOLLECTION":
                foreach (var member in Items(Member(geometry, "geometries")))
                    ReadGeometry(member, sink);
                break;
            default:
                throw new FormatException(
                    "It has no GeoJSON geometry type. TopoJSON and Esri JSON must be converted first, as with ogr2ogr."
                );
        }
    }

    private void ReadLines(ReadOnlySpan<byte> text)
    {
        int number = 0;
        foreach (var line in text.Split((byte)'\n'))
        {
            number++;
            if (text[line].Trim(" \t\r"u8).IsEmpty || TryRead(text[line]) is null)
                continue;
            _table.Index.Skip($"line {number}", "It is not valid JSON.");
            _count++;
        }
    }

    /// <summary>Gives what is wrong with the JSON, if anything. A collection is read a feature at a time.</summary>
    private string? TryRead(ReadOnlySpan<byte> text)
    {
        if (text.Trim(" \t\r\n"u8).IsEmpty)
            return "The file is empty.";
        try
        {
            for (var reader = new Utf8JsonReader(text, Lenient); reader.Read(); )
            {
                var start = reader;
                bool isCollection = reader.TokenType == JsonTokenType.StartArray;
                if (isCollection)
                    ReadFeatures(ref reader);
                else if (reader.TokenType != JsonTokenType.StartObject)
                    return "An object is expected.";
                while (
                    start.TokenType == JsonTokenType.StartObject
                    && reader.Read()
                    && reader.TokenType == JsonTokenType.PropertyName
                )
                {
                    bool isFeatures = reader.ValueTextEquals("features"),
                        isCrs = reader.ValueTextEquals("crs");
                    reader.Read();
                    isCollection |= isFeatures;
                    if (isFeatures && reader.TokenType == JsonTokenType.StartArray)
                        ReadFeatures(ref reader);
                    else if (isCrs)
                        ReadCrs(JsonElement.ParseValue(ref reader));
                    else
                        reader.Skip();
                }
                if (!isCollection)
                    ReadFeature(ref start);
            }
            return null;
        }
        catch (JsonException error)
        {
            return $"Line {error.LineNumber + 1}: {error.Message.Split(" LineNumber")[0]}";
        }
        catch (InvalidOperationException error)
        {
            return error.Message;
        }
    }

    private void ReadCrs(JsonElement crs)
    {
        var properties = Member(crs, "properties");
        if (crs.ValueKind == JsonValueKind.Null)
            return;
        _crs =
            crs.ValueKind == JsonValueKind.String ? crs.GetString()
            : ValueOf(Member(properties, "name")) is { IsText: true } name ? name.Text
            : $"EPSG:{ValueOf(Member(properties, "code")).Text}";
    }

    private void ReadFeatures(ref Utf8JsonReader reader)
    {
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            ReadFeature(ref reader);
    }

    private void ReadFeature(ref Utf8JsonReader reader)
    {
        using var document = JsonDocument.ParseValue(ref reader);
        var feature = document.RootElement;
        List<Value> row = [];
        if (Member(feature, "properties") is { ValueKind: JsonValueKind.Object } properties)
        {
            foreach (var property in properties.EnumerateObject())
            {
                if (!_fields.TryGetValue(property.Name, out int field))
                    _fields[property.Name] = field = _fields.Count;
                if (field >= MostFields)
                    throw new SourceException($"A layer is limited to {MostFields} different properties.");
                while (row.Count <= field)
                    row.Add(default);
                row[field] = ValueOf(property.Value);
            }
        }
        long number = _count++;
        bool isBare =
            Member(feature, "geometry").ValueKind == JsonValueKind.Undefined
            && ValueOf(Member(feature, "type")).Text != "Feature";
        _table.Add(
            number,
            () => $"feature {number}",
            ValueOf(Member(feature, "id")) is { IsNull: false } id ? id.Text : null,
            [.. row],
            sink => ReadGeometry(isBare ? feature : Member(feature, "geometry"), sink)
        );
    }
}
