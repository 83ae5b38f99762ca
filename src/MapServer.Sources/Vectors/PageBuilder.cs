using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Collects the features of one page: add the parts and values of a feature, end it, and go on. Not thread-safe.
/// </summary>
internal sealed class PageBuilder
{
    private readonly ShapesBuilder _shapes = new();
    private readonly ColumnBuilder _ids = new();
    private readonly ColumnBuilder?[] _columns;
    private int _row;

    public PageBuilder(int fieldCount)
    {
        _columns = new ColumnBuilder?[fieldCount];
        AddPart = _shapes.AddPart;
    }

    public PartSink AddPart { get; }

    /// <summary>Takes the id of the current feature, if it has one.</summary>
    public ColumnBuilder Ids => CaughtUp(_ids);

    /// <summary>Gives what takes the current feature's value of a field. Without one, the value is null.</summary>
    public ColumnBuilder ColumnOf(int field)
    {
        _columns[field] ??= new ColumnBuilder();
        return CaughtUp(_columns[field]!);
    }

    public void EndFeature()
    {
        _shapes.EndFeature();
        _row++;
    }

    /// <param name="idField">The field whose values replace the ids, if there is one.</param>
    public FeatureTable Build(long[] numbers, int? idField)
    {
        var columns = Array.ConvertAll(_columns, column => column is null ? Column.OfNulls : CaughtUp(column).Build());
        var ids = idField is { } field ? columns[field] : Ids.Build();
        return new FeatureTable(numbers, _shapes.Build(), ids, columns);
    }

    /// <summary>Adds a null for each earlier feature that gave a column no value.</summary>
    private ColumnBuilder CaughtUp(ColumnBuilder column)
    {
        while (column.Count < _row)
            column.AddNull();
        return column;
    }
}
