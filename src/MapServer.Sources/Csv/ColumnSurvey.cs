using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>
/// Sees every cell of a column, and then decides what the column means. No cell becomes a value before that.
/// Not thread-safe.
/// </summary>
internal sealed class ColumnSurvey(string name)
{
    private static readonly string[] WordsForDates =
    [
        .. "date datetime timestamp time day datum fecha".Split(' '),
        .. "created updated modified opened closed founded built born start end since until".Split(' '),
    ];

    private readonly DateTally _dates = new();

    /// <summary>The type that the column has if it holds neither numbers nor dates. Null while it is empty.</summary>
    private FieldType? _textType;

    public NumberTally Numbers { get; } = new();

    /// <summary>The decimal mark that the cells themselves show, if they are all numbers.</summary>
    public DecimalMark? ShownMark => Numbers.AreAllNumbers ? Numbers.ShownMark : null;

    public DateOrder? ShownOrder => _dates.ShownOrder;

    public void See(ReadOnlySpan<byte> cell)
    {
        if (cell.IsEmpty)
            return;
        if (_textType is not (FieldType.Text or FieldType.Mixed))
            _textType = CommonType.Of(_textType, TypeOfText(cell));
        if (CsvNumbers.MeansMissing(cell))
            return;

        Numbers.See(cell);
        _dates.See(cell);
    }

    /// <summary>
    /// A column holds dates or numbers if every cell is one or is missing. Any other keeps its texts.
    /// </summary>
    public ColumnMeaning Decide(FileHabits habits)
    {
        var meaning = _dates.Decide(habits) ?? Numbers.Decide(habits);
        if (meaning is null)
            return new ColumnMeaning(_textType is null or FieldType.Mixed ? FieldType.Text : _textType.Value);

        bool seemsToCountDays = Numbers.MayCountDays && ColumnNames.WordsOf(name).Any(WordsForDates.Contains);
        if (!seemsToCountDays || meaning.Warning != null)
            return meaning;
        return meaning with
        {
            Warning =
                "is read as numbers, but seems to hold a spreadsheet's serial numbers of dates. "
                + "If so, format the column as dates and save the file again.",
        };
    }

    private static FieldType TypeOfText(ReadOnlySpan<byte> cell)
    {
        if (Ascii.EqualsIgnoreCase(cell, "true"u8) || Ascii.EqualsIgnoreCase(cell, "false"u8))
            return FieldType.Boolean;
        return IsoTimes.TypeOf(cell) == FieldType.Time ? FieldType.Time : FieldType.Text;
    }
}
