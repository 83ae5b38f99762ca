using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using static MapServer.Sources.PostGis.SqlWords;

namespace MapServer.Sources.PostGis;

/// <summary>
/// Writes a condition as SQL that passes at least the rows for which it holds. Wherever the database could judge
/// otherwise than this server, the SQL lets the row pass. Every constant becomes a parameter.
/// </summary>
internal sealed class ConditionSql(IReadOnlyList<PostGisField> fields, SqlParameters parameters)
{
    /// <summary>Further tests pass any row, so that planning stays quick. A list counts as one test.</summary>
    private const int MaxTests = 500;

    /// <summary>This server rounds times to the millisecond, and the database does not.</summary>
    private const double TimeSlackSeconds = 0.002;

    private static readonly double EarliestSeconds = (new DateTime(1, 1, 2) - DateTime.UnixEpoch).TotalSeconds;
    private static readonly double LatestSeconds = (new DateTime(9999, 12, 31) - DateTime.UnixEpoch).TotalSeconds;

    private int _testCount;

    public string Write(Condition condition) =>
        condition switch
        {
            Condition.AllOf all => Join(all.Parts, " AND ", ifEmpty: AnyRow),
            Condition.AnyOf any => Join(any.Parts, " OR ", ifEmpty: NoRow),
            Condition.FieldTest test when _testCount < MaxTests => $"({WriteTest(test)})",
            _ => AnyRow,
        };

    private static string WriteNullTest(PostGisField field, Condition.IsNull test)
    {
        if (test.IsNegated)
            return $"{field.ValueSql} IS NOT NULL";
        if (test.Reading != Reading.AsStored)
            return AnyRow;

        // This server reads a number that is not finite as null.
        bool isFloating = field.Type is FieldType.Single or FieldType.Double;
        string isNull = $"{field.ValueSql} IS NULL";
        return isFloating ? $"{isNull} OR {field.ValueSql} IN ('NaN', 'Infinity', '-Infinity')" : isNull;
    }

    /// <summary>There are only two truth values, so the comparison is tried on both here.</summary>
    private static string WriteBooleanTest(PostGisField field, Condition.Comparison comparison)
    {
        string ifTrue = Accepts(true) ? field.ValueSql : NoRow;
        string ifFalse = Accepts(false) ? $"NOT {field.ValueSql}" : NoRow;
        return $"{ifTrue} OR {ifFalse}";

        bool Accepts(bool truth) =>
            Value.Compare(truth, comparison.Constant) switch
            {
                null => false,
                < 0 => comparison.Accepted.HasFlag(Orders.Less),
                0 => comparison.Accepted.HasFlag(Orders.Equal),
                > 0 => comparison.Accepted.HasFlag(Orders.Greater),
            };
    }

    private string Join(Condition[] parts, string separator, string ifEmpty) =>
        parts.Length == 0 ? ifEmpty : $"({string.Join(separator, parts.Select(Write))})";

    private string WriteTest(Condition.FieldTest test)
    {
        _testCount++;
        var field = fields[test.Field];
        if (test is Condition.IsNull nullTest)
            return WriteNullTest(field, nullTest);

        if (field.IsNumber && test.Reading is Reading.AsStored or Reading.Number)
            return new NumberSql(field, parameters).Write(test);
        if (field.IsText && test.Reading is Reading.AsStored or Reading.LowerCase)
            return new TextSql(field, parameters).Write(test);
        if (test is not Condition.Comparison comparison)
            return AnyRow;

        return (field.Type, test.Reading) switch
        {
            (FieldType.Boolean, Reading.AsStored) => WriteBooleanTest(field, comparison),
            (FieldType.Date or FieldType.DateTime, Reading.Instant) => WriteTimeTest(field, comparison),
            _ => AnyRow,
        };
    }

    private string WriteTimeTest(PostGisField field, Condition.Comparison comparison)
    {
        double seconds = comparison.Constant.Number;
        bool isInCalendar = seconds > EarliestSeconds && seconds < LatestSeconds;
        if (!isInCalendar)
            return AnyRow;

        string isLateEnough = comparison.Accepted.HasFlag(Orders.Less)
            ? AnyRow
            : $"{field.ColumnSql} >= {AddTime(field, seconds - TimeSlackSeconds)}";
        string isEarlyEnough = comparison.Accepted.HasFlag(Orders.Greater)
            ? AnyRow
            : $"{field.ColumnSql} <= {AddTime(field, seconds + TimeSlackSeconds)}";
        return $"{isLateEnough} AND {isEarlyEnough}";
    }

    private string AddTime(PostGisField field, double seconds)
    {
        // The kind decides whether the parameter has a time zone, which it must if the column does.
        var kind = field.SqlType == "timestamp with time zone" ? DateTimeKind.Utc : DateTimeKind.Unspecified;
        return parameters.Add(DateTime.SpecifyKind(DateTime.UnixEpoch.AddSeconds(seconds), kind));
    }
}
