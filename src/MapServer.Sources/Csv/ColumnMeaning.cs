using MapServer.Rendering.Columns;

namespace MapServer.Sources.Csv;

/// <summary>What a <see cref="ColumnSurvey"/> has found a column to hold, and so how its cells become values.</summary>
internal sealed record ColumnMeaning(FieldType Type)
{
    public bool HasDecimalComma { get; init; }

    /// <summary>The first cell that is no number, in a column that is text because of a few such cells.</summary>
    public string? StrayText { get; init; }

    /// <summary>
    /// Adds the value of a cell. Dates, times and the words true and false stay as they were written.
    /// </summary>
    public void AddValue(ReadOnlySpan<byte> cell, ColumnBuilder column)
    {
        if (cell.IsEmpty)
            column.AddNull();
        else if (Type is FieldType.Integer or FieldType.Double)
            CsvNumbers.Parse(cell, HasDecimalComma).AddTo(column);
        else
            column.AddText(cell);
    }
}
