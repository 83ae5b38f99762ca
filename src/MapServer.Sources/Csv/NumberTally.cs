using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>
/// Notes how a column's cells fare as numbers, and which decimal mark they show. A stray is a cell that is no number
/// with either mark. Not thread-safe.
/// </summary>
internal sealed class NumberTally
{
    /// <summary>A column is mostly numbers if it has no more than one stray in this many cells.</summary>
    private const int CellsPerStray = 10;

    /// <summary>A short column is mostly numbers if it has a single stray in at least this many cells.</summary>
    private const int CellsAroundSingleStray = 4;

    // Spreadsheets count days from the end of 1899. These are the years 1927 and 2064.
    private const double FirstLikelyDay = 10_000;
    private const double LastLikelyDay = 60_000;

    private int _cellCount;
    private int _strayCount;
    private string? _firstStray;
    private string? _firstWithPoint;
    private string? _firstWithComma;

    /// <summary>The first cell, such as 1,234.5, that is a number only if the decimal mark is a point.</summary>
    private string? _firstNeedingPoint;
    private DecimalMark? _settledMark;
    private bool _hasCode;
    private bool _hasBarePower;
    private bool _hasFraction;
    private bool _hasUnlikelyDay;

    /// <summary>The first cell, such as 1,234, whose value depends on the decimal mark.</summary>
    public string? FirstAmbiguous { get; private set; }

    public bool AreAllNumbers => _cellCount > 0 && _strayCount == 0 && !HoldsCodes;

    /// <summary>Whether the column could hold dates as a spreadsheet counts them.</summary>
    public bool MayCountDays => AreAllNumbers && !_hasUnlikelyDay;

    /// <summary>
    /// The decimal mark of the cells that leave no doubt about it. Null if there are none, or they differ.
    /// </summary>
    public DecimalMark? ShownMark =>
        (_firstWithPoint, _firstWithComma) switch
        {
            (not null, null) => DecimalMark.Point,
            (null, not null) => DecimalMark.Comma,
            _ => _settledMark,
        };

    /// <summary>A cell such as 12E3 is a code, unless other cells show that the column holds measurements.</summary>
    private bool HoldsCodes => _hasCode || (_hasBarePower && !_hasFraction);

    public static string DescribeDoubt(string cell) =>
        $"the mark in \"{cell}\" may stand before decimals or between thousands. "
        + "Set the source's `decimalMark` to `point` or `comma`.";

    /// <summary>Takes the decimal mark with which the column was read as coordinates.</summary>
    public void Settle(DecimalMark? mark) => _settledMark = mark;

    public void See(ReadOnlySpan<byte> cell)
    {
        if (_hasCode)
            return;

        _hasCode = LooksLikeCode(cell);
        SeeNumber(cell);
    }

    /// <summary>Sees a cell that is known not to be a code.</summary>
    public void SeeNumber(ReadOnlySpan<byte> cell)
    {
        _cellCount++;
        if (ShortDecimal.TryParse(cell, out var plain) && !CsvNumbers.MayBeGrouped(plain, cell))
            SeePlain(plain, cell);
        else
            SeeAnyForm(cell);
    }

    /// <summary>Gives null for a column that is plainly not one of numbers.</summary>
    public ColumnMeaning? Decide(FileHabits habits)
    {
        if (_cellCount == 0 || HoldsCodes)
            return null;
        if (_strayCount > 0)
        {
            bool hasSingleStray = _strayCount == 1 && _cellCount >= CellsAroundSingleStray;
            bool isMostlyNumbers = hasSingleStray || _strayCount <= _cellCount / CellsPerStray;
            return isMostlyNumbers ? ColumnMeaning.TextBecause($"\"{_firstStray}\" is no number.") : null;
        }

        if (_firstWithComma != null && _firstNeedingPoint != null)
        {
            return ColumnMeaning.TextBecause(
                $"\"{_firstWithComma}\" and \"{_firstNeedingPoint}\" differ in their marks."
            );
        }

        bool mayBeLists = _firstWithComma != null && habits.KeepsCommasForLists && _settledMark is null;
        if (mayBeLists && habits.Options.DecimalMark != DecimalMark.Comma)
        {
            return ColumnMeaning.TextBecause(
                $"\"{_firstWithComma}\" has a comma where the file has decimal points. "
                    + "If it is a number, set the source's `decimalMark` to `comma`."
            );
        }

        if (FirstAmbiguous is null)
            return NumbersWith(_firstWithComma is null ? DecimalMark.Point : DecimalMark.Comma);

        bool hasBothMarks = _firstWithPoint != null && _firstWithComma != null;
        var mark = ShownMark ?? (hasBothMarks ? habits.Options.DecimalMark : habits.MarkFor(FirstAmbiguous));
        if (mark == DecimalMark.Point && _firstWithComma != null)
            return ColumnMeaning.TextBecause($"\"{_firstWithComma}\" is no number with a decimal point.");
        return mark is null ? ColumnMeaning.TextBecause(DescribeDoubt(FirstAmbiguous)) : NumbersWith(mark.Value);
    }

    /// <summary>A leading zero or plus marks a code or a telephone number, which must stay text.</summary>
    private static bool LooksLikeCode(ReadOnlySpan<byte> cell) =>
        cell is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..] or [(byte)'+', ..];

    private ColumnMeaning NumbersWith(DecimalMark mark)
    {
        bool hasDecimalComma = mark == DecimalMark.Comma;
        bool ambiguousAreFractions = FirstAmbiguous?.Contains(hasDecimalComma ? ',' : '.') ?? false;
        var type = _hasFraction || ambiguousAreFractions ? FieldType.Double : FieldType.Integer;
        return new ColumnMeaning(type) { HasDecimalComma = hasDecimalComma };
    }

    private void SeePlain(ShortDecimal number, ReadOnlySpan<byte> cell)
    {
        if (number.Mark == '.')
            _firstWithPoint ??= Encoding.UTF8.GetString(cell);
        else if (number.Mark == ',')
            _firstWithComma ??= Encoding.UTF8.GetString(cell);

        _hasFraction |= number.DecimalCount > 0;
        if (!_hasUnlikelyDay)
            SeeSize(number.ToNumeral().Number);
    }

    private void SeeAnyForm(ReadOnlySpan<byte> cell)
    {
        var withPoint = CsvNumbers.Parse(cell, hasDecimalComma: false);
        bool dependsOnMark = cell.Contains((byte)',') || CsvNumbers.MayEndInGroup(cell);
        var withComma = dependsOnMark ? CsvNumbers.Parse(cell, hasDecimalComma: true) : withPoint;
        var number = withPoint.IsNumber ? withPoint : withComma;
        if (!number.IsNumber)
        {
            _strayCount++;
            _firstStray ??= Encoding.UTF8.GetString(cell);
            return;
        }

        SeeSize(number.Number);
        if (withComma.IsNumber && withComma.Number != number.Number)
        {
            FirstAmbiguous ??= Encoding.UTF8.GetString(cell);
            return;
        }

        if (!withPoint.IsNumber)
            _firstWithComma ??= Encoding.UTF8.GetString(cell);
        else if (cell.ContainsAny(".,"u8))
            _firstWithPoint ??= Encoding.UTF8.GetString(cell);
        if (!withComma.IsNumber)
            _firstNeedingPoint ??= Encoding.UTF8.GetString(cell);

        if (number.Type == FieldType.Double)
            SeeInexact(cell);
    }

    private void SeeInexact(ReadOnlySpan<byte> cell)
    {
        var betweenDigits = cell.Trim("0123456789"u8);

        // A whole number that is too long to stay exact is an identifier.
        if (betweenDigits.IsEmpty)
            _hasCode = true;
        else if (betweenDigits is [(byte)'E' or (byte)'e'])
            _hasBarePower = true;
        else
            _hasFraction = true;
    }

    private void SeeSize(double number) => _hasUnlikelyDay |= number is < FirstLikelyDay or > LastLikelyDay;
}
