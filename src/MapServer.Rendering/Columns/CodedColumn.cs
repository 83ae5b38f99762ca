namespace MapServer.Rendering.Columns;

/// <summary>
/// A column that holds each different value once, and for each row the code of its value. What depends on the value
/// alone can thus be worked out once for each code.
/// </summary>
internal sealed class CodedColumn(Value[] distinct, NarrowIntegers codes) : Column
{
    /// <summary>The different values, by code. The first is null, even if no row is.</summary>
    public ReadOnlySpan<Value> Distinct => distinct;

    public override long Bytes { get; } = codes.Bytes + distinct.Sum(value => value.Bytes);

    public override Value this[int row] => distinct[codes[row]];

    /// <summary>Gives the place of a row's value in <see cref="Distinct"/>.</summary>
    public int CodeOf(int row) => codes[row];
}
