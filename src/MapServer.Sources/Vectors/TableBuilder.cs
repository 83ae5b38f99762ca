using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>Collects the features of a format that is read whole, and pages them in memory. Not thread-safe.</summary>
internal sealed class TableBuilder
{
    private readonly FeatureIndex _index = new();
    private readonly ShapesBuilder _shapes = new();
    private readonly GeometryCheck _check;

    // These are columns of the table: like Rows, they have an item for each feature that was added.
    private readonly List<long> _numbers = [];
    private readonly List<string?> _ids = [];

    public TableBuilder() => _check = new GeometryCheck(_index, _shapes);

    public List<Value[]> Rows { get; } = [];

    /// <summary>Adds a feature, or counts it as broken if its geometry cannot be read. Numbers must rise.</summary>
    /// <param name="nameFeature">Names the feature in a warning.</param>
    /// <param name="readGeometry">Reads the parts, or throws a <see cref="FormatException"/>.</param>
    public void Add(long number, Func<string> nameFeature, string? id, Value[] row, Action<PartSink> readGeometry)
    {
        if (!_check.TryAdd(number, nameFeature, readGeometry))
            return;

        _numbers.Add(number);
        _ids.Add(id);
        Rows.Add(row);
    }

    /// <inheritdoc cref="FeatureIndex.Skip"/>
    public void Skip(string featureName, string problem) => _index.Skip(featureName, problem);

    /// <param name="readFileCrs">Reads the CRS that the file names. It is not called if a setting overrides it.</param>
    public PagedSource Build(
        IReadOnlyList<string> fields,
        Func<Crs?> readFileCrs,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var allShapes = _shapes.Build();

        // A file without features may have no fields either, so the `id` setting cannot be checked against it.
        int? idField = Rows.Count == 0 ? null : FeatureIds.FindField(fields, options.Id);
        FieldType[] fieldTypes = [.. Enumerable.Range(0, fields.Count).Select(TypeOf)];
        return _index.Build(fields, fieldTypes, readFileCrs, fingerprint, options, context, CreatePage);

        FeaturePage CreatePage(long[] numbers, Box box) =>
            InMemoryPage(box, CopyFeatures(numbers, allShapes, fields.Count, idField));
    }

    /// <summary>Wraps a table as a page. This is static so that the page does not keep the builder alive.</summary>
    private static FeaturePage InMemoryPage(Box box, FeatureTable table) => new(box, _ => table) { IsInMemory = true };

    private FieldType TypeOf(int field)
    {
        var values = Rows.Select(row => row.ElementAtOrDefault(field)).Where(value => !value.IsNull);
        if (values.All(value => value.IsText))
            return FieldType.Text;
        if (values.All(value => value.IsBoolean))
            return FieldType.Boolean;
        if (!values.All(value => value.IsNumber))
            return FieldType.Mixed;
        return values.All(value => double.IsInteger(value.Number)) ? FieldType.Integer : FieldType.Double;
    }

    private FeatureTable CopyFeatures(long[] numbers, Shapes allShapes, int fieldCount, int? idField)
    {
        int[] positions = Array.ConvertAll(numbers, _numbers.BinarySearch);

        var shapes = new ShapesBuilder();
        foreach (int position in positions)
        {
            shapes.AddParts(allShapes, position);
            shapes.EndFeature();
        }

        var columns = new Column?[fieldCount];
        for (int field = 0; field < fieldCount; field++)
            columns[field] = Column.Of(positions.Select(position => Rows[position].ElementAtOrDefault(field)));
        var ids = idField is null
            ? Column.Of(positions.Select(position => (Value)_ids[position]))
            : columns[idField.Value];
        return new FeatureTable(numbers, shapes.Build(), ids, columns);
    }
}
