using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoJson;

/// <summary>
/// The fields that the properties of a file's features make, in the order in which they first appear. Any number of
/// threads may look fields up once no more are added.
/// </summary>
internal sealed class JsonFields
{
    private const int MaxFields = 4096;
    private const int MaxStackChars = 128;

    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _indexes = new Dictionary<
        string,
        int
    >().GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly List<string> _names = [];

    /// <summary>The type of each field's values so far, or null while all were null.</summary>
    private readonly List<FieldType?> _types = [];

    public IReadOnlyList<string> Names => _names;

    public IReadOnlyList<FieldType> Types => _types.ConvertAll(type => type ?? FieldType.Text);

    /// <summary>Gives the index of a field, which is added if it is new.</summary>
    /// <param name="jsonName">The name as a JSON string.</param>
    public int IndexOf(ReadOnlySpan<byte> jsonName)
    {
        var utf8 = JsonValues.ToText(jsonName);
        Span<char> buffer = utf8.Length <= MaxStackChars ? stackalloc char[utf8.Length] : new char[utf8.Length];
        var name = buffer[..Encoding.UTF8.GetChars(utf8, buffer)];
        return _indexes.TryGetValue(name, out int field) ? field : Add(name.ToString());
    }

    /// <summary>Widens a field's type to fit one more value.</summary>
    public void See(int field, FieldType type) => _types[field] = CommonType.Of(_types[field], type);

    private int Add(string name)
    {
        int field = _names.Count;
        if (field >= MaxFields)
            throw new SourceException($"A layer is limited to {MaxFields} different properties.");

        _indexes.Dictionary.Add(name, field);
        _names.Add(name);
        _types.Add(null);
        return field;
    }
}
