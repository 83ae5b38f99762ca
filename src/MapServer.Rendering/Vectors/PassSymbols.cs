using System.Runtime.InteropServices;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Vectors;

/// <summary>
/// Finds the symbols that the rules of one pass give each feature. Where the filters look at just one field, they are
/// tested once for each of its values in a page. Not thread-safe.
/// </summary>
internal sealed class PassSymbols
{
    /// <summary>In a column with more different values than this, too few features share one to gain from it.</summary>
    private const int MaxDistinctValues = 256;

    private readonly ActiveRule[] _pass;
    private readonly List<Symbol> _matched = [];

    /// <summary>The symbols of every feature, or null if the filters can tell features apart.</summary>
    private readonly Symbol[]? _commonSymbols;

    /// <summary>The field that alone decides which rules match, if there is one.</summary>
    private readonly int? _decidingField;

    private readonly KnownValues?[] _knownByPage;

    public PassSymbols(ActiveRule[] pass, int pageCount, double scale)
    {
        _pass = pass;
        var needs = FeatureNeeds.None;
        foreach (var rule in pass)
            needs = needs.Union(rule.FilterNeeds);

        if (needs.IsEmpty)
            _commonSymbols = Match(Feature.None with { Scale = scale }).ToArray();
        if (needs is { Shapes: false, Ids: false, Fields: [int field] })
            _decidingField = field;
        _knownByPage = _decidingField is null ? [] : new KnownValues?[pageCount];
    }

    /// <summary>Gives a feature's symbols in the order of drawing. They are valid until the next call.</summary>
    public ReadOnlySpan<Symbol> Of(in Feature feature, int page)
    {
        if (_commonSymbols != null)
            return _commonSymbols;
        if (_decidingField is not { } field)
            return Match(feature);

        ref var known = ref _knownByPage[page];
        known ??= KnownValues.For(feature.Table!.ColumnOf(field));
        if (known.Column is null)
            return Match(feature);

        ref var symbols = ref known.SymbolsByCode[known.Column.CodeOf(feature.Index)];
        symbols ??= Match(feature).ToArray();
        return symbols;
    }

    private ReadOnlySpan<Symbol> Match(in Feature feature)
    {
        _matched.Clear();
        foreach (var rule in _pass)
        {
            if (!rule.Matches(feature))
                continue;
            foreach (var symbol in rule.Symbols)
                _matched.Add(symbol);
        }

        return CollectionsMarshal.AsSpan(_matched);
    }

    /// <summary>The symbols for each value of the deciding field that has been met in one page.</summary>
    /// <param name="Column">The page's column, or null if its values are not worth remembering.</param>
    private sealed record KnownValues(CodedColumn? Column, Symbol[]?[] SymbolsByCode)
    {
        public static KnownValues For(Column column)
        {
            if (column is CodedColumn { Distinct.Length: <= MaxDistinctValues } coded)
                return new KnownValues(coded, new Symbol[]?[coded.Distinct.Length]);
            return new KnownValues(Column: null, SymbolsByCode: []);
        }
    }
}
