using System.Globalization;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Vectors;

/// <summary>Finds a filter that compares a date with text such as 14/03/2021, which does not sort by time.</summary>
internal static class DateAdvice
{
    private const string IsoDate = "yyyy-MM-dd";
    private const int SampleSize = 100;

    /// <summary>The rest of a sentence that starts with the rule's number, or null if the filter looks right.</summary>
    public static string? ProblemOf(Expression? filter, FeatureSource source)
    {
        // A database would have to read its whole table to give a sample.
        if (source.TestsConditions)
            return null;

        var condition = new ConditionFinder(source, scale: 1).Of(filter);
        foreach (var (field, reading) in TestsAgainstDates(condition))
        {
            if (source.FieldTypes[field] != FieldType.Text)
                continue;

            var sample = source.ValuesOf(field).Take(SampleSize).Select(value => value.Text);
            if (sample.FirstOrDefault(text => IsMisread(text, reading)) is { } misfit)
            {
                return $"compares \"{source.Fields[field]}\" with a date, but that field holds text such as "
                    + $"\"{misfit}\". Write the data's dates as 2024-03-16.";
            }
        }
        return null;
    }

    private static IEnumerable<Condition.FieldTest> TestsAgainstDates(Condition condition) =>
        condition switch
        {
            Condition.AllOf all => all.Parts.SelectMany(TestsAgainstDates),
            Condition.AnyOf any => any.Parts.SelectMany(TestsAgainstDates),
            Condition.FieldTest { Reading: Reading.Instant } test => [test],
            Condition.Comparison test when StartsWithIsoDate(test.Constant.Text) => [test],
            Condition.InList test when test.Constants.Any(value => StartsWithIsoDate(value.Text)) => [test],
            _ => [],
        };

    /// <summary>Whether a text may be meant as a date, but is not taken as one. A word is never meant so.</summary>
    private static bool IsMisread(string text, Reading reading)
    {
        bool isUnderstood = reading == Reading.Instant ? TimeText.Parse(text) != null : StartsWithIsoDate(text);
        return !isUnderstood && text.Any(char.IsAsciiDigit);
    }

    private static bool StartsWithIsoDate(string text)
    {
        var start = text.AsSpan(0, Math.Min(text.Length, IsoDate.Length));
        return DateOnly.TryParseExact(start, IsoDate, CultureInfo.InvariantCulture, DateTimeStyles.None, out _);
    }
}
