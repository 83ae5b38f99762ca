using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>The rules that apply at one scale, in the passes in which they are drawn. Thread-safe.</summary>
internal sealed class RuleSet
{
    /// <param name="anyScale">Whether to take every rule, as for a legend or a check.</param>
    /// <param name="declutter">Whether to leave out the markers that are placed with the labels.</param>
    /// <exception cref="StyleException">A rule does not fit the source.</exception>
    public RuleSet(IReadOnlyList<Rule> rules, StyleBinding binding, bool anyScale = false, bool declutter = false)
    {
        var stylePasses = Active(rules, binding, anyScale, HasSymbol)
            .GroupBy(active => active.Definition.Pass)
            .OrderBy(pass => pass.Key);

        // Each pass of the style is drawn as two, so that all its casings lie under all its lines.
        List<ActiveRule[]> passes = [];
        foreach (var pass in stylePasses)
        {
            AddPass(passes, pass, rule => CasingOf(rule, binding));
            AddPass(passes, pass, rule => SymbolsOf(rule, binding, declutter));
        }

        Passes = [.. passes];
        Reach = Symbols.Select(symbol => symbol.Reach).DefaultIfEmpty().Max();
    }

    /// <summary>
    /// The passes in the order of drawing. Each has at least one rule, and each rule at least one symbol.
    /// </summary>
    public ActiveRule[][] Passes { get; }

    public IEnumerable<Symbol> Symbols => Passes.SelectMany(pass => pass).SelectMany(rule => rule.Symbols);

    /// <summary>How far from its geometry a feature can be drawn, in pixels.</summary>
    public double Reach { get; }

    /// <summary>Binds the symbols of every rule that has some, and their filters, to find mistakes.</summary>
    /// <exception cref="StyleException">A rule does not fit the source.</exception>
    public static void Validate(IReadOnlyList<Rule> rules, StyleBinding binding) =>
        _ = new RuleSet(rules, binding, anyScale: true);

    /// <summary>Binds the filter of every rule, even of one that draws nothing, to find mistakes.</summary>
    /// <exception cref="StyleException">A filter does not fit the source.</exception>
    public static void ValidateFilters(IReadOnlyList<Rule> rules, StyleBinding binding)
    {
        foreach (var rule in rules)
            BindFilter(rule, binding);
    }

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

        var applying = rules.Where(rule => anyScale || AppliesAt(rule, binding.Scale)).ToList();
        return applying.Where(wanted).Select(rule => Activate(rule, applying, binding));
    }

    public static bool AppliesAt(Rule rule, double scale) =>
        new ScaleRange(rule.MinScale, rule.MaxScale).Contains(scale);

    public static bool HasSymbol(Rule rule) => rule.Fill != null || rule.Stroke != null || rule.Marker != null;

    private static ActiveRule Activate(Rule rule, List<Rule> applying, StyleBinding binding)
    {
        var filter = BindFilter(rule, binding);

        // An else-rule gives way to the rules of its pass that are not else-rules.
        List<Rule> rivals = rule.Else ? applying.FindAll(other => !other.Else && other.Pass == rule.Pass) : [];
        Evaluator?[] rivalFilters = [.. rivals.Select(rival => BindFilter(rival, binding))];

        var needs = NeedsOfFilter(rule, binding);
        foreach (var rival in rivals)
            needs = needs.Union(NeedsOfFilter(rival, binding));
        return new ActiveRule(rule, filter, rivalFilters, Symbols: []) { FilterNeeds = needs };
    }

    private static FeatureNeeds NeedsOfFilter(Rule rule, StyleBinding binding) =>
        rule.Filter is null ? FeatureNeeds.None : binding.Resources.Bind(rule.Filter).Needs;

    private static Evaluator? BindFilter(Rule rule, StyleBinding binding) =>
        rule.Filter is null ? null : binding.Bind(rule.Filter);

    /// <summary>
    /// Makes the symbols of each rule, and adds the rules that got any as one pass. An empty pass is not added.
    /// </summary>
    private static void AddPass(
        List<ActiveRule[]> passes,
        IEnumerable<ActiveRule> rules,
        Func<Rule, Symbol[]> symbolsOf
    )
    {
        List<ActiveRule> pass = [];
        foreach (var active in rules)
        {
            var symbols = symbolsOf(active.Definition);
            if (symbols.Length > 0)
                pass.Add(active with { Symbols = symbols });
        }

        if (pass.Count > 0)
            passes.Add([.. pass]);
    }

    private static Symbol[] CasingOf(Rule rule, StyleBinding binding)
    {
        if (rule.Stroke?.Casing is not { } casing)
            return [];
        return [new StrokeSymbol(casing, binding, inner: rule.Stroke)];
    }

    private static Symbol[] SymbolsOf(Rule rule, StyleBinding binding, bool declutter)
    {
        List<Symbol> symbols = [];
        if (rule.Fill != null)
            symbols.Add(new FillSymbol(rule.Fill, binding));
        if (rule.Stroke != null)
            symbols.Add(new StrokeSymbol(rule.Stroke, binding));
        if (rule.Marker != null)
        {
            bool isPlacedWithLabels = declutter && rule.Marker.Declutter;
            if (!isPlacedWithLabels)
                symbols.Add(new MarkerSymbol(rule.Marker, binding));
        }
        return [.. symbols];
    }
}
