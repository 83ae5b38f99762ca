using System.Text.Json;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>
/// Reads GeoJSON: a collection, a feature, a bare geometry, or one of those on each line. A feature without an id is
/// known by its number, from 0.
/// </summary>
internal sealed class GeoJsonFile
{
    private const int MaxFields = 4096;

    /// <summary>The control character that starts each item of a GeoJSON text sequence.</summary>
    private const byte RecordSeparator = 0x1E;

    private static readonly JsonReaderOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowMultipleValues = true,
    };

    private readonly TableBuilder _table = new();
    private readonly OrderedDictionary<string, int> _fieldIndexes = [];
    private string? _crsName;
    private long _nextNumber;

    private static ReadOnlySpan<byte> WhiteSpace => " \t\r\n"u8;

    public static FeatureSource Read(
        byte[] bytes,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var text = TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), context.Warn).Span;

        // Blank out the separators of a text sequence in place, because they are not valid JSON.
        text.Replace(RecordSeparator, (byte)' ');

        var file = new GeoJsonFile();
        if (HasFeatureOnEachLine(text))
            file.ReadLines(text);
        else if (!file.TryReadJson(text, out string? problem))
            throw new SourceException($"This is not valid GeoJSON. {problem}");

        string[] fields = [.. file._fieldIndexes.Keys];
        return file._table.Build(fields, () => file.FindCrs(context.Catalog), fingerprint, options, context);
    }

    /// <summary>Whether the text has several lines, of which the first is a whole object.</summary>
    private static bool HasFeatureOnEachLine(ReadOnlySpan<byte> text)
    {
        text = text.Trim(WhiteSpace);
        int firstLineEnd = text.IndexOf((byte)'\n');
        if (firstLineEnd < 0)
            return false;

        var firstLine = text[..firstLineEnd].TrimEnd(WhiteSpace);
        bool isInBraces = firstLine.StartsWith("{"u8) && firstLine.EndsWith("}"u8);
        return isInBraces && firstLine.Count((byte)'{') == firstLine.Count((byte)'}');
    }

    private Crs FindCrs(CrsCatalog catalog) => _crsName is null ? catalog.Find("EPSG:4326") : catalog.Parse(_crsName);

    /// <summary>Reads each line on its own, so that a broken line costs only its own feature.</summary>
    private void ReadLines(ReadOnlySpan<byte> text)
    {
        int lineNumber = 0;
        foreach (var range in text.Split((byte)'\n'))
        {
            lineNumber++;
            var line = text[range];
            if (line.Trim(WhiteSpace).IsEmpty)
                continue;

            if (!TryReadJson(line, out _))
            {
                _table.Skip($"line {lineNumber}", "It is not valid JSON.");
                _nextNumber++;
            }
        }
    }

    /// <summary>Adds the features in a JSON text to the table, or says what is wrong with the text.</summary>
    private bool TryReadJson(ReadOnlySpan<byte> text, out string? problem)
    {
        if (text.Trim(WhiteSpace).IsEmpty)
        {
            problem = "The file is empty.";
            return false;
        }

        try
        {
            var reader = new Utf8JsonReader(text, Lenient);
            while (reader.Read())
            {
                switch (reader.TokenType)
                {
                    case JsonTokenType.StartArray:
                        ReadFeatureArray(ref reader);
                        break;
                    case JsonTokenType.StartObject:
                        ReadTopLevelObject(ref reader);
                        break;
                    default:
                        problem = "An object is expected.";
                        return false;
                }
            }
            problem = null;
            return true;
        }
        catch (JsonException error)
        {
            // Cut off the position at the end of the library's message, because it counts lines from 0.
            string cause = error.Message.Split(" LineNumber")[0];
            problem = $"Line {error.LineNumber + 1}: {cause}";
            return false;
        }
        catch (InvalidOperationException error)
        {
            problem = error.Message;
            return false;
        }
    }

    /// <summary>
    /// Reads an object as a collection, one feature at a time. If it turns out to have no "features", it is read again
    /// from its start as a single feature.
    /// </summary>
    private void ReadTopLevelObject(ref Utf8JsonReader reader)
    {
        // The reader is a struct, so this copy keeps its position.
        var readerAtStart = reader;
        bool isCollection = false;
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            bool isFeatures = reader.ValueTextEquals("features");
            bool isCrs = reader.ValueTextEquals("crs");
            isCollection |= isFeatures;

            reader.Read();
            if (isFeatures && reader.TokenType == JsonTokenType.StartArray)
                ReadFeatureArray(ref reader);
            else if (isCrs)
                ReadCrs(JsonElement.ParseValue(ref reader));
            else
                reader.Skip();
        }

        if (!isCollection)
            ReadFeature(ref readerAtStart);
    }

    /// <summary>Reads the "crs" of older GeoJSON: a string, or an object with a name or an EPSG code.</summary>
    private void ReadCrs(JsonElement crs)
    {
        if (crs.ValueKind == JsonValueKind.Null)
            return;
        if (crs.ValueKind == JsonValueKind.String)
        {
            _crsName = crs.GetString();
            return;
        }

        var properties = crs.Member("properties");
        var name = properties.Member("name").ToValue();
        _crsName = name.IsText ? name.Text : "EPSG:" + properties.Member("code").ToValue().Text;
    }

    private void ReadFeatureArray(ref Utf8JsonReader reader)
    {
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            ReadFeature(ref reader);
    }

    private void ReadFeature(ref Utf8JsonReader reader)
    {
        using var document = JsonDocument.ParseValue(ref reader);
        var feature = document.RootElement;
        var row = ReadProperties(feature.Member("properties"));
        long number = _nextNumber;
        _nextNumber++;

        var geometry = feature.Member("geometry");
        bool isBareGeometry =
            geometry.ValueKind == JsonValueKind.Undefined && feature.Member("type").ToValue().Text != "Feature";
        if (isBareGeometry)
            geometry = feature;

        var idValue = feature.Member("id").ToValue();
        string? id = idValue.IsNull ? null : idValue.Text;
        _table.Add(number, () => $"feature {number}", id, row, sink => GeoJsonGeometry.Read(geometry, sink));
    }

    /// <summary>Makes a row of a feature's properties. The row ends with the last field that the feature has.</summary>
    private Value[] ReadProperties(JsonElement properties)
    {
        if (properties.ValueKind != JsonValueKind.Object)
            return [];

        List<Value> row = [];
        foreach (var property in properties.EnumerateObject())
        {
            int field = FindOrAddField(property.Name);
            while (row.Count <= field)
                row.Add(default);
            row[field] = property.Value.ToValue();
        }
        return [.. row];
    }

    private int FindOrAddField(string name)
    {
        if (_fieldIndexes.TryGetValue(name, out int field))
            return field;

        field = _fieldIndexes.Count;
        if (field >= MaxFields)
            throw new SourceException($"A layer is limited to {MaxFields} different properties.");
        _fieldIndexes[name] = field;
        return field;
    }
}
