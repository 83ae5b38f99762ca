using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>Receives the parts of a geometry as a reader finds them.</summary>
internal delegate void PartSink(PartKind kind, ReadOnlySpan<Xy> points);

/// <summary>Collects the features of a format that is read whole, and pages them. Not thread-safe.</summary>
internal sealed class TableBuilder
{
    private readonly FeatureIndex _index = new();
    private readonly ShapesBuilder _shapes = new();
    private readonly GeometryCheck _check = new();
    private readonly List<long> _numbers = [];
    private readonly List<string?> _ids = [];

    public List<Value[]> Rows { get; } = [];

    public FeatureIndex Index => _index;

    /// <summary>Adds a feature, or counts it as broken if <paramref name="readGeometry"/> throws a <see cref="FormatException"/>. Numbers must rise.</summary>
    /// <param name="which">Names the feature in a warning.</param>
    public void Add(long number, Func<string> which, string? id, Value[] row, Action<PartSink> readGeometry)
    {
        if (!_check.TryAdd(_index, number, which, readGeometry, _shapes))
            return;
        _numbers.Add(number);
        _ids.Add(id);
        Rows.Add(row);
    }

    public PagedSource Build(
        IReadOnlyList<string> fields,
        Func<Crs?> own,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var all = _shapes.Build();
        int? idField = Rows.Count == 0 ? null : FindIdField(fields, options);
        return _index.Build(fields, own, fingerprint, options, context, (numbers, box) =>
        {
            int[] places = Array.ConvertAll(numbers, _numbers.BinarySearch);
            var shapes = new ShapesBuilder();
            foreach (int place in places)
            {
                shapes.AddParts(all, place);
                shapes.EndFeature();
            }

            // Copied, so that the values of neighbouring features lie together in memory.
            var rows = Array.ConvertAll(places, place =>
                Array.ConvertAll(Rows[place], value => value.IsText ? new string(value.Text.AsSpan()) : value)
            );
            return InMemory(
                box,
                new(
                    shapes.Build(),
                    numbers,
                    IdsOf(rows, idField) ?? Array.ConvertAll(places, place => _ids[place]),
                    rows
                )
            );
        });
    }

    /// <summary>The field that the <c>id</c> setting names.</summary>
    public static int? FindIdField(IReadOnlyList<string> fields, SourceOptions options) =>
        options.Id is not { } name
            ? null
            : FeatureSource.FindField(fields, name)
                ?? throw new SourceException($"`id`: There is no field \"{name}\".{Spelling.Suggest(name, fields)}");

    public static string?[]? IdsOf(Value[][]? rows, int? field) =>
        rows is null || field is null
            ? null
            : Array.ConvertAll(rows, row =>
                row.ElementAtOrDefault(field.Value) is { IsNull: false } id ? id.Text : null
            );

    /// <summary>Apart from the builder, so that the page does not keep that alive.</summary>
    private static FeaturePage InMemory(Box box, FeatureTable table) => new(box, _ => table) { IsInMemory = true };
}
