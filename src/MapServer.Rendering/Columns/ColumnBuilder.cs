namespace MapServer.Rendering.Columns;

/// <summary>Collects the values of one field, row by row. Not thread-safe.</summary>
internal sealed class ColumnBuilder
{
    private readonly List<Value> _values = [];

    public void Add(Value value) => _values.Add(value);

    public Column Build()
    {
        if (_values.TrueForAll(value => value.IsNull))
            return Column.OfNulls;
        if (_values.TrueForAll(value => value.IsNull || value.IsNumber))
            return new NumberColumn([.. _values.Select(value => value.Number)]);

        Dictionary<Value, int> codesByValue = [];
        int[] codes = new int[_values.Count];
        for (int row = 0; row < codes.Length; row++)
        {
            codesByValue.TryAdd(_values[row], codesByValue.Count);
            codes[row] = codesByValue[_values[row]];
        }
        return new CodedColumn([.. codesByValue.Keys], codes);
    }
}
