using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>A rule with its filter and symbols bound for one view.</summary>
/// <param name="RivalFilters">
/// For an else-rule, the filters of the ordinary rules in its pass. Null stands for a rule that takes every feature.
/// </param>
internal sealed record ActiveRule(Rule Definition, Evaluator? Filter, Evaluator?[] RivalFilters, Symbol[] Symbols)
{
    /// <summary>What the filter and the rival filters read of a feature.</summary>
    public required FeatureNeeds FilterNeeds { get; init; }

    public bool Matches(in Feature feature)
    {
        foreach (var rivalFilter in RivalFilters)
        {
            if (rivalFilter.Accepts(feature))
                return false;
        }
        return Filter.Accepts(feature);
    }
}
