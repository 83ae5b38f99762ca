namespace MapServer.Rendering.Columns;

/// <summary>Picks the smallest kind of column that holds some numbers exactly.</summary>
internal static class NumberPacking
{
    /// <summary>Whole numbers within so small a range are mostly classes, which styles tell apart by filters.</summary>
    private const int MostCodedSteps = byte.MaxValue;

    /// <param name="numbers">Finite numbers, of which there is at least one, and NaN for null.</param>
    public static Column Pack(ReadOnlySpan<double> numbers)
    {
        double least = double.PositiveInfinity;
        double greatest = double.NegativeInfinity;
        bool areIntegers = true;
        bool areSingles = true;
        foreach (double number in numbers)
        {
            if (double.IsNaN(number))
                continue;
            least = double.MinNative(least, number);
            greatest = double.MaxNative(greatest, number);
            areIntegers &= IsExactInteger(number);
            areSingles &= (float)number == number;
        }

        double stepCount = greatest - least + 1;
        if (areIntegers && stepCount <= MostCodedSteps)
            return AsCodes(numbers, least);
        if (areIntegers && stepCount <= int.MaxValue)
            return AsSteps(numbers, least, (int)stepCount);
        return areSingles ? AsSingles(numbers) : new DoubleColumn(numbers.ToArray());
    }

    /// <summary>Minus zero does not count, because it would lose its sign.</summary>
    private static bool IsExactInteger(double number)
    {
        bool isMinusZero = number == 0 && double.IsNegative(number);
        return double.IsInteger(number) && Math.Abs(number) <= Value.LargestExactInteger && !isMinusZero;
    }

    private static CodedColumn AsCodes(ReadOnlySpan<double> numbers, double least)
    {
        List<Value> distinct = [Value.Null];
        Span<byte> codesByStep = stackalloc byte[MostCodedSteps];
        var codes = new NarrowIntegers(numbers.Length, MostCodedSteps);
        for (int row = 0; row < numbers.Length; row++)
        {
            if (double.IsNaN(numbers[row]))
                continue;
            int step = (int)(numbers[row] - least);
            if (codesByStep[step] == 0)
            {
                codesByStep[step] = (byte)distinct.Count;
                distinct.Add(numbers[row]);
            }
            codes.Set(row, codesByStep[step]);
        }
        return new CodedColumn([.. distinct], codes);
    }

    private static IntegerColumn AsSteps(ReadOnlySpan<double> numbers, double least, int stepCount)
    {
        var steps = new NarrowIntegers(numbers.Length, stepCount);
        for (int row = 0; row < numbers.Length; row++)
        {
            if (!double.IsNaN(numbers[row]))
                steps.Set(row, (int)(numbers[row] - least) + 1);
        }
        return new IntegerColumn((long)least, steps);
    }

    private static SingleColumn AsSingles(ReadOnlySpan<double> numbers)
    {
        float[] singles = new float[numbers.Length];
        for (int row = 0; row < singles.Length; row++)
            singles[row] = (float)numbers[row];
        return new SingleColumn(singles);
    }
}
