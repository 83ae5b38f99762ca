namespace MapServer.Rendering.Columns;

/// <summary>
/// The values of one field for the features of a table. <see cref="ColumnBuilder"/> picks the most compact kind of
/// column for them. Immutable.
/// </summary>
internal abstract class Column
{
    /// <summary>A column in which every value is null, however many rows the table has.</summary>
    public static Column OfNulls { get; } = new NullColumn();

    /// <summary>An estimate of the memory that the column takes.</summary>
    public abstract long Bytes { get; }

    public abstract Value this[int row] { get; }

    /// <summary>Adds a row's value to another column, if possible without making a string of it.</summary>
    public virtual void CopyTo(ColumnBuilder builder, int row) => builder.Add(this[row]);

    private sealed class NullColumn : Column
    {
        public override long Bytes => 0;

        public override Value this[int row] => Value.Null;
    }
}
