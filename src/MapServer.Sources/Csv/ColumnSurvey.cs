using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>
/// Sees every cell of a column, and then decides what the column means. No cell becomes a value before that.
/// Not thread-safe.
/// </summary>
internal sealed class ColumnSurvey
{
    /// <summary>A column is mostly numbers if it has no more than one other text in this many cells.</summary>
    private const int CellsPerStrayText = 10;

    // The decimal mark is not known before the end of the file, so the cells are tried with both.
    private readonly NumberTally _withPoint = new(hasDecimalComma: false);
    private readonly NumberTally _withComma = new(hasDecimalComma: true);

    /// <summary>How many cells are neither empty nor a word for a missing number.</summary>
    private int _filledCount;
    private bool _hasCode;

    /// <summary>The type that the column has if it does not hold numbers. Null while all cells are empty.</summary>
    private FieldType? _textType;

    public void See(ReadOnlySpan<byte> cell)
    {
        if (cell.IsEmpty)
            return;
        if (_textType is not (FieldType.Text or FieldType.Mixed))
            _textType = CommonType.Of(_textType, TypeOfText(cell));
        if (_hasCode || CsvNumbers.MeansMissing(cell))
            return;

        _filledCount++;
        _hasCode = LooksLikeCode(cell);
        _withPoint.See(cell);
        _withComma.See(cell);
    }

    /// <summary>A column holds numbers if every cell is a number or is missing. Any other keeps its texts.</summary>
    /// <param name="hasDecimalComma">Whether the file as a whole seems to write numbers with a decimal comma.</param>
    public ColumnMeaning Decide(bool hasDecimalComma)
    {
        var textType = _textType is null or FieldType.Mixed ? FieldType.Text : _textType.Value;
        if (_filledCount == 0 || _hasCode)
            return new ColumnMeaning(textType);

        var numbers = hasDecimalComma ? _withComma : _withPoint;
        if (numbers.StrayCount == 0)
            return new ColumnMeaning(numbers.Type) { HasDecimalComma = hasDecimalComma };

        bool isMostlyNumbers = numbers.StrayCount <= _filledCount / CellsPerStrayText;
        return new ColumnMeaning(textType) { StrayText = isMostlyNumbers ? numbers.FirstStray : null };
    }

    private static FieldType TypeOfText(ReadOnlySpan<byte> cell)
    {
        bool isTruth = Ascii.EqualsIgnoreCase(cell, "true"u8) || Ascii.EqualsIgnoreCase(cell, "false"u8);
        return isTruth ? FieldType.Boolean : IsoTimes.TypeOf(cell);
    }

    /// <summary>A leading zero or plus marks a code or a telephone number, which must stay text.</summary>
    private static bool LooksLikeCode(ReadOnlySpan<byte> cell) =>
        cell is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..] or [(byte)'+', ..];

    /// <summary>How the cells fare as numbers with one decimal mark. A stray is a cell that is no number.</summary>
    private sealed class NumberTally(bool hasDecimalComma)
    {
        public FieldType Type { get; private set; } = FieldType.Integer;

        public int StrayCount { get; private set; }

        public string? FirstStray { get; private set; }

        public void See(ReadOnlySpan<byte> cell)
        {
            var number = CsvNumbers.Parse(cell, hasDecimalComma);
            if (!number.IsNumber)
            {
                StrayCount++;
                FirstStray ??= Encoding.UTF8.GetString(cell);
            }
            else if (number.Type == FieldType.Double)
            {
                Type = FieldType.Double;
            }
        }
    }
}
