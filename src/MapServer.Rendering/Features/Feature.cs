using System.Globalization;

namespace MapServer.Rendering.Features;

/// <summary>One feature of a table, seen at a scale. Expressions are evaluated for it.</summary>
/// <param name="Table">Null only for expressions that do not look at the feature.</param>
/// <param name="Scale">The view's scale denominator.</param>
internal readonly record struct Feature(FeatureTable? Table, int Index, double Scale)
{
    /// <summary>What to pass to an expression that does not look at the feature.</summary>
    public static Feature None => default;

    public string Id => Table!.Ids?[Index] ?? Table.Numbers[Index].ToString(CultureInfo.InvariantCulture);

    /// <summary>The value of a field, which is null if the feature's row ends before it.</summary>
    public Value this[int field]
    {
        get
        {
            var row = Table!.Rows![Index];
            return field < row.Length ? row[field] : Value.Null;
        }
    }
}
