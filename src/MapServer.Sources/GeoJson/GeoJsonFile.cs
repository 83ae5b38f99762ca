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
    /// <summary>The control character that starts each item of a GeoJSON text sequence.</summary>
    private const byte RecordSeparator = 0x1E;

    private readonly ArraySegment<byte> _text;
    private readonly TableBuilder _table = new();
    private readonly JsonFields _fields = new();
    private readonly FeatureJson _feature = new();

    /// <summary>The field and type of each of the current feature's properties that is not null.</summary>
    private readonly List<(int Field, FieldType Type)> _propertyTypes = [];

    // These delegates are about the current feature, and are kept so that no feature allocates them.
    private readonly Func<string> _nameFeature;
    private readonly Action<PartSink> _readGeometry;

    private string? _crsName;
    private int _number;
    private bool _hasBrokenLines;

    /// <summary>What is wrong with the text as a whole, if anything.</summary>
    private string? _problem;

    private GeoJsonFile(ArraySegment<byte> text)
    {
        _text = text;
        var geometry = new GeoJsonGeometry();
        _nameFeature = () => $"feature {_number}";
        _readGeometry = sink => geometry.Read(_feature.Geometry, sink);
    }

    private static ReadOnlySpan<byte> WhiteSpace => " \t\r\n"u8;

    public static FeatureSource Read(
        byte[] bytes,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var text = TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), context.Warn);

        // Blank out the separators of a text sequence in place, because they are not valid JSON.
        text.AsSpan().Replace(RecordSeparator, (byte)' ');

        // NaN and Infinity are looked for only in text that is not valid JSON, so that other files pay nothing.
        var file = Survey(text);
        bool isValidJson = file._problem is null && !file._hasBrokenLines;
        if (!isValidJson && NonFiniteNumbers.ReplaceWithNulls(text) is { } mendedText)
            file = Survey(mendedText);
        if (file._problem != null)
            throw new SourceException($"This is not valid GeoJSON. {file._problem}");

        return file._table.Build(
            file._fields.Names,
            file._fields.Types,
            file.ReadPage,
            () => file.FindCrs(context.Catalog),
            fingerprint,
            options,
            context
        );
    }

    /// <summary>Reads a text for the first time, to find its features and fields.</summary>
    private static GeoJsonFile Survey(ArraySegment<byte> text)
    {
        var file = new GeoJsonFile(text);
        if (HasFeatureOnEachLine(text))
            file.ReadLines();
        else if (!file.TryReadJson(text, out string? problem))
            file._problem = problem;
        return file;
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

    private static bool IsBlank(ReadOnlySpan<byte> text) => text.TrimStart(WhiteSpace).IsEmpty;

    private Crs FindCrs(CrsCatalog catalog) => _crsName is null ? catalog.Find("EPSG:4326") : catalog.Parse(_crsName);

    /// <summary>Reads each line on its own, so that a broken line costs only its own feature.</summary>
    private void ReadLines()
    {
        int lineNumber = 0;
        foreach (var range in ((ReadOnlySpan<byte>)_text).Split((byte)'\n'))
        {
            lineNumber++;
            var line = _text[range];
            if (IsBlank(line))
                continue;

            if (!TryReadJson(line, out _))
            {
                _table.Skip($"line {lineNumber}", "It is not valid JSON.");
                _hasBrokenLines = true;
                _number++;
            }
        }
    }

    /// <summary>Adds the features in a stretch of the text to the table, or says what is wrong with it.</summary>
    private bool TryReadJson(ArraySegment<byte> json, out string? problem)
    {
        if (IsBlank(json))
        {
            problem = "The file is empty.";
            return false;
        }

        try
        {
            var reader = new Utf8JsonReader(json, JsonValues.Lenient);
            while (reader.Read())
            {
                switch (reader.TokenType)
                {
                    case JsonTokenType.StartArray:
                        ReadFeatureArray(ref reader, json);
                        break;
                    case JsonTokenType.StartObject:
                        ReadTopLevelObject(ref reader, json);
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
    /// Reads an object as a collection, or as a single feature if it turns out to have no "features".
    /// </summary>
    private void ReadTopLevelObject(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        int start = PositionOf(reader, json);
        bool isCollection = false;
        _feature.Clear();
        while (reader.NextMember())
        {
            if (reader.ValueTextEquals("features"u8))
            {
                isCollection = true;
                reader.Read();
                ReadFeatureArray(ref reader, json);
            }
            else if (reader.ValueTextEquals("crs"u8))
            {
                ReadCrs(reader.TakeValue(json));
            }
            else
            {
                _feature.TakeMember(ref reader, json);
            }
        }

        if (!isCollection)
            AddFeature(start);
    }

    /// <summary>Reads the "crs" of older GeoJSON: a string, or an object with a name or an EPSG code.</summary>
    private void ReadCrs(ArraySegment<byte> crs)
    {
        if (JsonValues.IsNull(crs))
            return;
        if (crs[0] == '"')
        {
            _crsName = JsonValues.ToValue(crs).Text;
            return;
        }

        var properties = JsonValues.Member(crs, "properties");
        var name = JsonValues.ToValue(JsonValues.Member(properties, "name"));
        var code = JsonValues.ToValue(JsonValues.Member(properties, "code"));
        _crsName = name.IsText ? name.Text : "EPSG:" + code.Text;
    }

    /// <summary>Passes over the value that the reader stands on, and adds its items if it is an array.</summary>
    private void ReadFeatureArray(ref Utf8JsonReader reader, ArraySegment<byte> json)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
        {
            reader.Skip();
            return;
        }

        while (reader.NextItem())
        {
            int start = PositionOf(reader, json);
            _feature.Take(ref reader, json);
            AddFeature(start);
        }
    }

    /// <summary>Says where in the whole text a reader stands that was opened on a stretch of it.</summary>
    private int PositionOf(in Utf8JsonReader reader, ArraySegment<byte> json) =>
        json.Offset - _text.Offset + (int)reader.TokenStartIndex;

    private void AddFeature(int start)
    {
        // Finding a type decodes the value, so a string that cannot be decoded fails here and not in a page.
        _ = JsonValues.TypeOf(_feature.Id);
        _propertyTypes.Clear();
        foreach (var (name, value) in _feature.Properties)
        {
            int field = _fields.IndexOf(name);
            if (JsonValues.TypeOf(value) is { } type)
                _propertyTypes.Add((field, type));
        }

        if (_table.TryAdd(_number, start, _nameFeature, _readGeometry))
        {
            foreach (var (field, type) in _propertyTypes)
                _fields.See(field, type);
        }
        _number++;
    }

    private void ReadPage(int[] starts, PageBuilder page)
    {
        var feature = new FeatureJson();
        var geometry = new GeoJsonGeometry();
        for (int row = 0; row < starts.Length; row++)
        {
            var json = _text[starts[row]..];
            var reader = JsonValues.Open(json);
            feature.Take(ref reader, json);
            geometry.Read(feature.Geometry, page.AddPart);
            JsonValues.AddTo(page.Ids, feature.Id);

            // Of two properties with one name the last counts, so go backwards and fill each field only once.
            for (int index = feature.Properties.Count - 1; index >= 0; index--)
            {
                var (name, value) = feature.Properties[index];
                var column = page.ColumnOf(_fields.IndexOf(name));
                if (column.Count == row)
                    JsonValues.AddTo(column, value);
            }
            page.EndFeature();
        }
    }
}
