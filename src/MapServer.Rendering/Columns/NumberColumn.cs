namespace MapServer.Rendering.Columns;

/// <summary>A column of numbers, in which NaN stands for null.</summary>
internal sealed class NumberColumn(double[] numbers) : Column
{
    public override long Bytes => (long)sizeof(double) * numbers.Length;

    public override Value this[int row] => numbers[row];
}
