namespace MapServer.Rendering.Columns;

/// <summary>A column whose values are of several kinds.</summary>
/// <param name="parts">A column for each kind, which is null in the rows of the other kinds.</param>
internal sealed class MixedColumn(Column[] parts) : Column
{
    public override long Bytes => parts.Sum(part => part.Bytes);

    public override Value this[int row]
    {
        get
        {
            foreach (var part in parts)
            {
                var value = part[row];
                if (!value.IsNull)
                    return value;
            }
            return Value.Null;
        }
    }
}
