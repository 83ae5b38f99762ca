using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using static MapServer.Sources.PostGis.SqlWords;

namespace MapServer.Sources.PostGis;

/// <summary>Writes the tests of a field of numbers, for <see cref="ConditionSql"/>.</summary>
internal sealed class NumberSql(PostGisField column, SqlParameters parameters)
{
    private bool IsInteger => column.Type == FieldType.Integer;

    /// <summary>An integer column is tested without a cast, so that an index on it can be used.</summary>
    private string Operand => IsInteger ? column.ColumnSql : column.ValueSql;

    public string Write(Condition.FieldTest test) =>
        test switch
        {
            Condition.Comparison comparison => OrHuge(WriteComparison(comparison), [comparison.Constant]),
            Condition.InList list => OrHuge(WriteList(list), list.Constants),
            _ => AnyRow,
        };

    private static bool IsSmall(double number) => Math.Abs(number) < Value.LargestExactInteger;

    private static bool IsSmallInteger(double number) => double.IsInteger(number) && IsSmall(number);

    private string WriteComparison(Condition.Comparison comparison)
    {
        double number = comparison.Constant.Number;
        if (double.IsNaN(number))
            return NoRow;

        string constant = IsInteger && IsSmallInteger(number) ? parameters.Add((long)number) : parameters.Add(number);
        return $"{Operand} {OperatorOf(comparison.Accepted)} {constant}";
    }

    private string WriteList(Condition.InList list)
    {
        double[] numbers = [.. list.Constants.Select(constant => constant.Number).Where(double.IsFinite)];
        bool areIntegers = IsInteger && Array.TrueForAll(numbers, IsSmallInteger);
        object array = areIntegers ? Array.ConvertAll(numbers, number => (long)number) : numbers;
        return $"{Operand} {OperatorOf(list)} ({parameters.Add(array)})";
    }

    /// <summary>
    /// Also passes the integers that a double cannot hold, unless all constants are small numbers. This server holds
    /// such integers as text, so it compares them with text letter by letter, and rounds them for a number.
    /// </summary>
    private string OrHuge(string test, Value[] constants)
    {
        bool areSmallNumbers = Array.TrueForAll(constants, constant => !constant.IsText && IsSmall(constant.Number));
        if (column.SqlType != "bigint" || areSmallNumbers)
            return test;
        return $"{test} OR {Operand} > {Value.LargestExactInteger} OR {Operand} < -{Value.LargestExactInteger}";
    }
}
