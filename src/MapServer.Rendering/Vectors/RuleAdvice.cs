using MapServer.Rendering.Columns;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>Finds rules that are valid, and yet cannot draw what their author meant.</summary>
internal static class RuleAdvice
{
    /// <summary>How many of a field's values are looked at, to see whether it holds times.</summary>
    private const int SampledValues = 200;

    public static IEnumerable<(Rule Rule, string Warning)> For(IReadOnlyList<Rule> rules, FeatureSource source)
    {
        foreach (var (index, rule) in rules.Index())
        {
            string? problem = ProblemOf(rule, rules, source) ?? DateAdvice.ProblemOf(rule.Filter, source);
            if (problem != null)
                yield return (rule, $"Rule {index + 1} {problem}");
        }
    }

    /// <summary>The rest of a sentence that starts with the rule's number, or null if the rule looks right.</summary>
    private static string? ProblemOf(Rule rule, IReadOnlyList<Rule> rules, FeatureSource source)
    {
        if (rule.Else && rules.Any(other => TakesEveryFeatureFrom(other, rule)))
        {
            return "is an else-rule that gets no feature, because another rule of its pass has no filter. "
                + "Give that one a `pass` of its own.";
        }

        foreach (string field in FieldsTakenAsTimes(rule.Filter))
        {
            if (FindValueThatIsNoTime(field, source) is { } example)
            {
                return $"compares the field \"{field}\" as a time, but its values, such as \"{example}\", are no times. "
                    + "Save them as 2024-03-16 or 2024-03-16T12:00:00Z.";
            }
        }

        if (rule.Label?.Text?.Expression is { IsConstant: true } constantLabel)
        {
            string text = constantLabel.Value.Text;
            if (FeatureSource.FindField(source.Fields, text) != null)
                return $"labels every feature with the word \"{text}\". Write '{{{text}}}' for the field's value.";
        }

        // Markers and labels show on any kind of geometry.
        if (rule.Marker != null || rule.Label != null)
            return null;

        if (rule.Fill is null && rule.Stroke is null)
        {
            // A rule without symbols can serve to keep features from an else-rule.
            bool hasElseRule = rules.Any(other => other.Else);
            return hasElseRule ? null : "draws nothing: it has no fill, stroke, marker or label.";
        }

        if (source.GeometryDimension == GeometryDimensions.Points)
            return "draws nothing: the source has only points, which need a marker.";
        if (source.GeometryDimension == GeometryDimensions.Lines && rule.Stroke is null)
            return "draws nothing: the source has only lines, which need a stroke.";
        return null;
    }

    private static IEnumerable<string> FieldsTakenAsTimes(Expression? expression)
    {
        if (expression is null)
            return [];
        if (expression.Name == Expression.InstantFunction && expression.Arguments[0].IsField)
            return [expression.Arguments[0].Value.Text];
        return expression.Arguments.SelectMany(FieldsTakenAsTimes);
    }

    /// <summary>
    /// Gives an example of a field's values if none of a sample of them is a time, and otherwise null.
    /// </summary>
    private static string? FindValueThatIsNoTime(string name, FeatureSource source)
    {
        // A database or a feed is not asked for its values.
        if (source.IsVolatile || FeatureSource.FindField(source.Fields, name) is not { } field)
            return null;
        if (source.FieldTypes[field] is FieldType.Date or FieldType.DateTime)
            return null;

        var sample = source.ValuesOf(field).Take(SampledValues).Where(value => !value.IsNull).ToList();
        if (sample.Count == 0 || sample.Exists(value => TimeText.Parse(value.Text) != null))
            return null;
        return Expression.ShortenForMessage(sample[0].Text);
    }

    /// <summary>Whether a rule leaves no feature for an else-rule, at any of the else-rule's scales.</summary>
    private static bool TakesEveryFeatureFrom(Rule rule, Rule elseRule)
    {
        bool matchesEverything = !rule.Else && rule.Filter is null;
        bool coversMinScale = (rule.MinScale ?? 0) <= (elseRule.MinScale ?? 0);
        bool endsBelowMaxScale = rule.MaxScale < (elseRule.MaxScale ?? double.MaxValue);
        return matchesEverything && rule.Pass == elseRule.Pass && coversMinScale && !endsBelowMaxScale;
    }
}
