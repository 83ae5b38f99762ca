namespace MapServer.Rendering.Columns;

/// <summary>A column of numbers, in which NaN stands for null.</summary>
internal sealed class DoubleColumn(double[] numbers) : Column
{
    public override long Bytes => (long)sizeof(double) * numbers.Length;

    public override Value this[int row] => numbers[row];
}

/// <summary>A column of numbers that 32 bits hold exactly, in which NaN stands for null.</summary>
internal sealed class SingleColumn(float[] numbers) : Column
{
    public override long Bytes => (long)sizeof(float) * numbers.Length;

    public override Value this[int row] => (double)numbers[row];
}

/// <summary>A column of whole numbers that lie close together.</summary>
/// <param name="steps">For each row, 0 for null, 1 for the least number, 2 for the one above it, and so on.</param>
internal sealed class IntegerColumn(long least, NarrowIntegers steps) : Column
{
    public override long Bytes => steps.Bytes;

    public override Value this[int row]
    {
        get
        {
            int step = steps[row];
            return step == 0 ? Value.Null : (Value)(double)(least + step - 1);
        }
    }
}

/// <summary>A column of whole numbers that are too large for a double, in which 0 stands for null.</summary>
internal sealed class LargeIntegerColumn(long[] numbers) : Column
{
    public override long Bytes => (long)sizeof(long) * numbers.Length;

    public override Value this[int row] => numbers[row] == 0 ? Value.Null : (Value)numbers[row];
}
