using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>A rule made for one view.</summary>
/// <param name="Rivals">For an else-rule, the filters of its pass's ordinary rules, with null for one that takes everything.</param>
internal sealed record ActiveRule(Rule Rule, Evaluator? Filter, Evaluator?[] Rivals, Symbol[] Symbols)
{
    public bool Matches(in Feature feature)
    {
        foreach (var rival in Rivals)
        {
            if (rival is null || rival(feature).IsTrue)
                return false;
        }
        return Filter is null || Filter(feature).IsTrue;
    }
}

/// <summary>The rules that apply at one scale, in the passes in which they are drawn. Thread-safe.</summary>
internal sealed class RuleSet
{
    /// <param name="anyScale">Whether to take every rule, as for a legend or a check.</param>
    /// <param name="declutter">Whether to leave out the markers that are placed with the labels.</param>
    /// <exception cref="StyleException">A rule does not fit the source.</exception>
    public RuleSet(IReadOnlyList<Rule> rules, StyleBinding binding, bool anyScale = false, bool declutter = false)
    {
        List<ActiveRule[]> passes = [];
        foreach (
            var pass in Active(rules, binding, anyScale, rule => rule is not { Fill: null, Stroke: null, Marker: null })
                .GroupBy(rule => rule.Rule.Pass)
                .OrderBy(pass => pass.Key)
        )
        {
            passes.Add([
                .. from rule in pass
                let stroke = rule.Rule.Stroke
                where stroke?.Casing != null
                select rule with
                {
                    Symbols = [new StrokeSymbol(stroke.Casing!, binding, stroke)],
                },
            ]);
            passes.Add([
                .. pass.Select(rule =>
                    rule with
                    {
                        Symbols = SymbolsOf(
                            declutter && rule.Rule.Marker?.Declutter == true
                                ? rule.Rule with
                                {
                                    Marker = null,
                                }
                                : rule.Rule,
                            binding
                        ),
                    }
                ),
            ]);
        }
        Passes =
        [
            .. passes
                .Select(pass => Array.FindAll(pass, rule => rule.Symbols.Length > 0))
                .Where(pass => pass.Length > 0),
        ];
        Reach = Symbols.Select(symbol => symbol.Reach).DefaultIfEmpty().Max();
    }

    public ActiveRule[][] Passes { get; }

    public IEnumerable<Symbol> Symbols => Passes.SelectMany(pass => pass).SelectMany(rule => rule.Symbols);

    /// <summary>How far from its geometry a feature can be drawn, in pixels.</summary>
    public double Reach { get; }

    /// <summary>The wanted rules that apply at the binding's scale, with their filters and without symbols.</summary>
    public static IEnumerable<ActiveRule> Active(
        IReadOnlyList<Rule> rules,
        StyleBinding binding,
        bool anyScale,
        Func<Rule, bool> wanted
    )
    {
        if (rules.Any(rule => rule.MinScale >= rule.MaxScale))
            throw new StyleException("A rule's `minScale` must be less than its `maxScale`.");
        Evaluator? FilterOf(Rule rule) => rule.Filter is null ? null : binding.Bind(rule.Filter);
        var applying = rules
            .Where(rule => anyScale || new ScaleRange(rule.MinScale, rule.MaxScale).Contains(binding.Scale))
            .ToList();
        return applying
            .Where(wanted)
            .Select(rule => new ActiveRule(
                rule,
                FilterOf(rule),
                rule.Else ? [.. applying.Where(other => !other.Else && other.Pass == rule.Pass).Select(FilterOf)] : [],
                []
            ));
    }

    private static Symbol[] SymbolsOf(Rule rule, StyleBinding binding)
    {
        Symbol?[] all =
        [
            rule.Fill is null ? null : new FillSymbol(rule.Fill, binding),
            rule.Stroke is null ? null : new StrokeSymbol(rule.Stroke, binding),
            rule.Marker is null ? null : new MarkerSymbol(rule.Marker, binding),
        ];
        return [.. all.OfType<Symbol>()];
    }
}
