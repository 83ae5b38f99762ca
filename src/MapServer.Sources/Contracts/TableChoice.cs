using MapServer.Rendering.Primitives;

namespace MapServer.Sources.Contracts;

/// <summary>Applies the <c>table</c> setting to a file that may hold several layers.</summary>
internal static class TableChoice
{
    /// <summary>Returns the table that the setting names, or the only table if there is no setting.</summary>
    /// <param name="tableKind">What the format calls a table, for the message about a file that has none.</param>
    public static string Choose(IReadOnlyList<string> tables, string? wanted, string tableKind)
    {
        if (tables.Count == 0)
            throw new SourceException($"The file holds no {tableKind}.");

        if (wanted is null)
        {
            if (tables.Count == 1)
                return tables[0];
            throw SeveralLayers(tables);
        }

        // An exact match wins over one that differs in case.
        if (tables.Contains(wanted))
            return wanted;
        return tables.FirstOrDefault(table => table.Equals(wanted, StringComparison.OrdinalIgnoreCase))
            ?? throw new SourceException($"There is no table \"{wanted}\".{Spelling.Suggest(wanted, tables)}");
    }

    /// <summary>Makes the error for a file that needs a <c>table</c> setting and has none.</summary>
    public static SourceException SeveralLayers(IEnumerable<string> tables) =>
        new($"The file holds several layers. Choose one with `table`: {string.Join(", ", tables)}.");
}
