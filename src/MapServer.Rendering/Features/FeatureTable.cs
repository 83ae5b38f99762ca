using MapServer.Rendering.Columns;

namespace MapServer.Rendering.Features;

/// <summary>
/// Some features as their source has them, with at least what <see cref="FeatureNeeds"/> asked for. Using a part that
/// was not read throws, so that a forgotten need cannot pass for missing data. Immutable.
/// </summary>
/// <param name="numbers">Each feature's place in the source, which is the order of drawing.</param>
/// <param name="shapes">The geometry, or null if it was not read.</param>
/// <param name="ids">The ids, or null if they were not read. Where an id is null, the number serves as the id.</param>
/// <param name="columns">The columns by field, with null for those that were not read.</param>
internal sealed class FeatureTable(long[] numbers, Shapes? shapes, Column? ids, Column?[] columns)
{
    public long[] Numbers => numbers;

    public Shapes Shapes => shapes ?? throw NotRead("The geometry");

    public Column Ids => ids ?? throw NotRead("The id");

    /// <summary>An estimate of the memory that the table takes.</summary>
    public long Bytes
    {
        get
        {
            long columnBytes = columns.Sum(column => IntPtr.Size + (column?.Bytes ?? 0));
            return (long)sizeof(long) * numbers.Length + (shapes?.Bytes ?? 0) + (ids?.Bytes ?? 0) + columnBytes;
        }
    }

    /// <summary>Gives a field's values. A field beyond the table's last, as a feed can have, has only nulls.</summary>
    public Column ColumnOf(int field)
    {
        if (field >= columns.Length)
            return Column.OfNulls;
        return columns[field] ?? throw NotRead($"Field {field}");
    }

    public FeatureTable WithoutShapes() => new(numbers, shapes: null, ids, columns);

    /// <summary>Gives the same features with their geometry changed, if it was read.</summary>
    public FeatureTable WithShapesChanged(Func<Shapes, Shapes> change) =>
        shapes is null ? this : new(numbers, change(shapes), ids, columns);

    private static InvalidOperationException NotRead(string part) => new($"{part} was not read for these features.");
}
