using MapServer.Rendering.Columns;

namespace MapServer.Sources.Csv;

/// <summary>What a <see cref="ColumnSurvey"/> has found a column to hold, and so how its cells become values.</summary>
internal sealed record ColumnMeaning(FieldType Type)
{
    public bool HasDecimalComma { get; init; }

    /// <summary>The order in which the dates are read. Null if the cells stay as they were written.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>What the user should know, as the rest of a sentence that starts with the column's name.</summary>
    public string? Warning { get; init; }

    /// <summary>The meaning of a column that seems to hold numbers or dates, but cannot be read as such.</summary>
    public static ColumnMeaning TextBecause(string reason) =>
        new(FieldType.Text) { Warning = $"is read as text, because {reason}" };

    /// <summary>
    /// Adds the value of a cell. Times of day and the words true and false stay as they were written.
    /// </summary>
    public void AddValue(ReadOnlySpan<byte> cell, ColumnBuilder column)
    {
        if (cell.IsEmpty)
            column.AddNull();
        else if (Type is FieldType.Integer or FieldType.Double)
            CsvNumbers.Parse(cell, HasDecimalComma).AddTo(column);
        else if (DateOrder is { } order)
            AddDate(cell, order, column);
        else
            column.AddText(cell);
    }

    private void AddDate(ReadOnlySpan<byte> cell, DateOrder order, ColumnBuilder column)
    {
        if (!WrittenDate.TryParse(cell, out var date))
        {
            // The survey has let no other cells pass than the words for a missing value.
            column.AddNull();
            return;
        }

        Span<byte> iso = stackalloc byte[WrittenDate.MaxIsoLength];
        int length = date.WriteIso(iso, order, withClock: Type == FieldType.DateTime);
        column.AddText(iso[..length]);
    }
}
