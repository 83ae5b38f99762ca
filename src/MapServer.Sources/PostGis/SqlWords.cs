using MapServer.Rendering.Features;

namespace MapServer.Sources.PostGis;

/// <summary>The pieces of SQL that the tests of all types of field share.</summary>
internal static class SqlWords
{
    public const string AnyRow = "TRUE";
    public const string NoRow = "FALSE";

    public static string OperatorOf(Orders accepted) =>
        accepted switch
        {
            Orders.Equal => "=",
            Orders.Less => "<",
            Orders.Greater => ">",
            Orders.Less | Orders.Equal => "<=",
            Orders.Greater | Orders.Equal => ">=",
            Orders.Less | Orders.Greater => "<>",
            _ => throw new ArgumentOutOfRangeException(nameof(accepted)),
        };

    /// <summary>Gives what stands between a value and the bracketed array of a list's constants.</summary>
    public static string OperatorOf(Condition.InList list) => list.IsNegated ? "<> ALL" : "= ANY";
}
