namespace MapServer.Rendering.Columns;

/// <summary>A column that holds each different value once, and for each row the code of its value.</summary>
/// <param name="distinct">The different values, by code.</param>
internal sealed class CodedColumn(Value[] distinct, int[] codes) : Column
{
    public override long Bytes { get; } = (long)sizeof(int) * codes.Length + distinct.Sum(value => value.Bytes);

    public override Value this[int row] => distinct[codes[row]];
}
