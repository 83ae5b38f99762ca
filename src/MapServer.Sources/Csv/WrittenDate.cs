using System.Globalization;

namespace MapServer.Sources.Csv;

/// <summary>
/// A date as a spreadsheet or a database wrote it, perhaps with a time of day. It has three parts, whose order may not
/// be known until the whole column has been seen.
/// </summary>
internal ref struct WrittenDate
{
    public const int MaxIsoLength = 40;

    // A year of two digits lies in this range.
    public const int FirstShortYear = 1950;
    public const int LastShortYear = FirstShortYear + Century - 1;

    private const int Century = 100;
    private const int MonthsPerYear = 12;
    private const int YearDigits = 4;
    private const int ShortYearDigits = 2;

    private Part _first;
    private Part _second;
    private Part _third;
    private WrittenClock _clock;

    /// <summary>The mark after the first part.</summary>
    public char Separator { get; private set; }

    public readonly bool HasClock => _clock.IsPresent;

    public readonly bool HasShortYear => _first.DigitCount != YearDigits && _third.DigitCount != YearDigits;

    /// <summary>The order, if a leading year or the name of a month gives it away.</summary>
    public readonly DateOrder? FixedOrder
    {
        get
        {
            if (_first.DigitCount == YearDigits)
                return DateOrder.Ymd;
            if (_first.IsName)
                return DateOrder.Mdy;
            return _second.IsName ? DateOrder.Dmy : null;
        }
    }

    /// <summary>Returns false unless the whole cell is a date in at least one order.</summary>
    public static bool TryParse(ReadOnlySpan<byte> cell, out WrittenDate date)
    {
        date = default;
        var scanner = new CellScanner(cell);
        if (!CalendarNames.IsWeekday(scanner.TakeLetters()))
            scanner = new CellScanner(cell);
        scanner.TakeAnyOf(", "u8);

        date._first = TakePart(ref scanner);
        date.Separator = scanner.Next;
        var firstMarks = scanner.TakeAnyOf("-/., "u8);
        date._second = TakePart(ref scanner);
        var secondMarks = scanner.TakeAnyOf("-/., "u8);
        date._third = TakePart(ref scanner);

        bool hasName = date._first.IsName || date._second.IsName;
        bool hasUsualMarks = date.Separator is '-' or '/' or '.' && firstMarks.SequenceEqual(secondMarks);
        bool hasShapeOfDate = (hasName || hasUsualMarks) && !date.LooksLikeVersion();
        if (!hasShapeOfDate || !date.FitsSomeOrder())
            return false;

        scanner.TakeAnyOf("., "u8);
        if (scanner.IsAtEnd)
            return true;

        scanner.TryTake("T"u8);
        return date._clock.TryRead(scanner);
    }

    /// <summary>Gives the day that the parts name in an order, or null if there is no such day.</summary>
    public readonly DateOnly? DayIn(DateOrder order) =>
        order switch
        {
            DateOrder.Dmy => DayOf(year: _third, month: _second, day: _first),
            DateOrder.Mdy => DayOf(year: _third, month: _first, day: _second),
            _ => DayOf(year: _first, month: _second, day: _third),
        };

    /// <summary>Writes the date in ISO 8601, and returns its length.</summary>
    /// <param name="order">The column's order, which counts unless the date shows its own.</param>
    /// <param name="withClock">Whether a time of day is written. It is midnight if the cell has none.</param>
    public readonly int WriteIso(Span<byte> iso, DateOrder order, bool withClock)
    {
        var day = DayIn(FixedOrder ?? order)!.Value;
        day.TryFormat(iso, out int length, "O", CultureInfo.InvariantCulture);
        return withClock ? length + _clock.WriteIso(iso[length..]) : length;
    }

    private static Part TakePart(scoped ref CellScanner scanner)
    {
        var digits = scanner.TakeDigits();
        if (digits.IsEmpty)
            return new Part(CalendarNames.MonthOf(scanner.TakeLetters()), DigitCount: 0);

        bool isOrdinal =
            char.IsAsciiLetterLower(scanner.Next)
            && (
                scanner.TryTake("st"u8) || scanner.TryTake("nd"u8) || scanner.TryTake("rd"u8) || scanner.TryTake("th"u8)
            );
        int maxDigits = isOrdinal ? 2 : YearDigits;
        return digits.Length <= maxDigits ? new Part(CellScanner.NumberOf(digits), digits.Length) : default;
    }

    private static DateOnly? DayOf(Part year, Part month, Part day)
    {
        if (year.DigitCount is not (YearDigits or ShortYearDigits) || month.DigitCount > 2)
            return null;
        if (day.DigitCount is not (1 or 2) || month.Number is < 1 or > MonthsPerYear)
            return null;

        int fullYear =
            year.DigitCount == YearDigits ? year.Number : LastShortYear - (LastShortYear - year.Number) % Century;
        bool exists = fullYear >= 1 && day.Number >= 1 && day.Number <= DateTime.DaysInMonth(fullYear, month.Number);
        return exists ? new DateOnly(fullYear, month.Number, day.Number) : null;
    }

    /// <summary>Numbers such as 1.2.10 and 3-1-12 are more often versions or codes than dates.</summary>
    private readonly bool LooksLikeVersion() =>
        HasShortYear && FixedOrder is null && Separator != '/' && (_first.DigitCount == 1 || _second.DigitCount == 1);

    private readonly bool FitsSomeOrder()
    {
        if (FixedOrder is { } order)
            return DayIn(order) != null;
        return DayIn(DateOrder.Dmy) != null || DayIn(DateOrder.Mdy) != null || DayIn(DateOrder.Ymd) != null;
    }

    /// <summary>A number or the name of a month. Anything else has neither digits nor a number.</summary>
    private readonly record struct Part(int Number, int DigitCount)
    {
        public bool IsName => DigitCount == 0 && Number > 0;
    }
}
