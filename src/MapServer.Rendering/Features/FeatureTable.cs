using System.Globalization;

namespace MapServer.Rendering.Features;

/// <summary>Some features as their source has them. Immutable.</summary>
/// <param name="Numbers">Each feature's place in the source, which is the order of drawing.</param>
/// <param name="Ids">Null, or null in places, where the number is the id.</param>
/// <param name="Rows">A value for each field, or fewer. Null if values were not asked for.</param>
internal sealed record FeatureTable(Shapes Shapes, long[] Numbers, string?[]? Ids, Value[][]? Rows)
{
    public long Bytes =>
        Shapes.Bytes
        + 8L * Numbers.Length
        + 64L * (Ids?.Length ?? 0)
        + (Rows?.Sum(row => 32 + row.Sum(value => value.Bytes)) ?? 0);
}

/// <summary>What an expression is evaluated for.</summary>
/// <param name="Table">Null only for expressions that do not look at the feature.</param>
/// <param name="Scale">The view's scale denominator.</param>
internal readonly record struct Feature(FeatureTable? Table, int Index, double Scale)
{
    public string Id => Table!.Ids?[Index] ?? Table.Numbers[Index].ToString(CultureInfo.InvariantCulture);

    public Value this[int field] => Table!.Rows![Index] is var row && field < row.Length ? row[field] : default;
}
