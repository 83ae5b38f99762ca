using System.Globalization;
using MapServer.Rendering.Columns;

namespace MapServer.Rendering.Features;

/// <summary>One feature of a table, seen at a scale. Expressions are evaluated for it.</summary>
/// <param name="Table">Null only for expressions that do not look at the feature.</param>
/// <param name="Scale">The view's scale denominator.</param>
internal readonly record struct Feature(FeatureTable? Table, int Index, double Scale)
{
    /// <summary>What to pass to an expression that does not look at the feature.</summary>
    public static Feature None => default;

    /// <summary>The id that the source gives the feature, or null if its number serves as its id.</summary>
    public string? OwnId => Table!.Ids[Index] is { IsNull: false } id ? id.Text : null;

    public string Id => OwnId ?? Table!.Numbers[Index].ToString(CultureInfo.InvariantCulture);

    public Value this[int field] => Table!.ColumnOf(field)[Index];
}
