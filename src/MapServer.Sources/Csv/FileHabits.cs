namespace MapServer.Sources.Csv;

/// <summary>
/// What settles a column whose own cells can be read in two ways: the settings, or the other columns.
/// </summary>
/// <param name="ShownMark">The decimal mark of all columns that show one, if they agree.</param>
/// <param name="ShownOrder">The order of all columns of dates that show one, if they agree.</param>
internal sealed record FileHabits(SourceOptions Options, byte Separator, DecimalMark? ShownMark, DateOrder? ShownOrder)
{
    /// <summary>Whether some column has a decimal point, in a file whose cells are separated by commas.</summary>
    public bool KeepsCommasForLists { get; private init; }

    private bool HasBothMarks { get; init; }

    public static FileHabits Of(ColumnSurvey[] surveys, byte separator, SourceOptions options)
    {
        DecimalMark?[] marks = [.. surveys.Select(survey => survey.ShownMark).Where(mark => mark != null).Distinct()];
        DateOrder?[] orders = [.. surveys.Select(survey => survey.ShownOrder).Where(order => order != null).Distinct()];
        return new FileHabits(options, separator, marks is [var mark] ? mark : null, orders is [var one] ? one : null)
        {
            KeepsCommasForLists = separator == ',' && marks.Contains(DecimalMark.Point),
            HasBothMarks = marks.Length > 1,
        };
    }

    /// <summary>Gives the decimal mark for a cell such as 1,234 or 1.234, or null if nothing settles it.</summary>
    public DecimalMark? MarkFor(string ambiguousCell)
    {
        if (Options.DecimalMark is { } setting)
            return setting;

        // Spreadsheets pair semicolons with decimal commas, so points may have been pasted in from elsewhere.
        bool hasComma = ambiguousCell.Contains(',');
        if (hasComma && Separator == ';' && ShownMark == DecimalMark.Point)
            return null;

        bool isStandardCsv = Separator == ',' && !hasComma && !HasBothMarks;
        return ShownMark ?? (isStandardCsv ? DecimalMark.Point : null);
    }
}
