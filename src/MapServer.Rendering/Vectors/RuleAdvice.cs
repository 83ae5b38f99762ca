using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>Finds rules that are valid, and yet cannot draw what their author meant.</summary>
internal static class RuleAdvice
{
    public static IEnumerable<(Rule Rule, string Warning)> For(IReadOnlyList<Rule> rules, FeatureSource source) =>
        from own in rules.Index()
        let problem = ProblemOf(own.Item, rules, source)
        where problem != null
        select (own.Item, $"Rule {own.Index + 1} {problem}");

    private static string? ProblemOf(Rule rule, IReadOnlyList<Rule> rules, FeatureSource source) =>
        (rule, source.GeometryDimension) switch
        {
            ({ Else: true }, _)
                when rules.Any(other =>
                    other is { Else: false, Filter: null }
                    && other.Pass == rule.Pass
                    && (other.MinScale ?? 0) <= (rule.MinScale ?? 0)
                    && !(other.MaxScale < (rule.MaxScale ?? double.MaxValue))
                ) =>
                "is an else-rule that gets no feature, because another rule of its pass has no filter. Give that one a `pass` of its own.",
            ({ Label.Text.Expression: { IsConstant: true, Value.Text: var text } }, _)
                when FeatureSource.FindField(source.Fields, text) != null =>
                $"labels every feature with the word \"{text}\". Write '{{{text}}}' for the field's value.",
            ({ Marker: not null } or { Label: not null }, _) => null,

            // A rule without symbols can serve to keep features from an else-rule.
            ({ Fill: null, Stroke: null }, _) => rules.Any(other => other.Else)
                ? null
                : "draws nothing: it has no fill, stroke, marker or label.",
            (_, 0) => "draws nothing: the source has only points, which need a marker.",
            ({ Stroke: null }, 1) => "draws nothing: the source has only lines, which need a stroke.",
            _ => null,
        };
}
