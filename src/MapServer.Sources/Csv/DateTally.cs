using System.Text;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Csv;

/// <summary>
/// Notes how a column's cells fare as dates, and in which orders they can be read. A stray is a cell that is no date in
/// any order. Not thread-safe.
/// </summary>
internal sealed class DateTally
{
    /// <summary>A column that has this many more strays than dates is not looked at further.</summary>
    private const int MaxExcessStrays = 100;

    private static readonly DateOrder[] Orders = Enum.GetValues<DateOrder>();

    /// <summary>For each order, the first date that cannot be read in it.</summary>
    private readonly string?[] _firstMisfits = new string?[Orders.Length];

    private int _dateCount;
    private int _strayCount;
    private string? _firstStray;
    private string? _firstAmbiguous;
    private string? _firstWithShortYear;
    private bool _hasClock;

    /// <summary>Whether a date that can be read in two ways has other separators than points.</summary>
    private bool _hasAmbiguousWithoutPoints;

    /// <summary>Whether a cell starts with a date and a time of day, but goes on with something unknown.</summary>
    private bool _hasUnreadableClock;

    /// <summary>The order that the cells themselves show, if they are all dates and fit only one.</summary>
    public DateOrder? ShownOrder
    {
        get
        {
            if (_strayCount > 0 || Fits(DateOrder.Dmy) == Fits(DateOrder.Mdy))
                return null;
            return Fits(DateOrder.Dmy) ? DateOrder.Dmy : DateOrder.Mdy;
        }
    }

    public void See(ReadOnlySpan<byte> cell)
    {
        if (_strayCount - _dateCount > MaxExcessStrays)
            return;

        bool isDate = WrittenDate.TryParse(cell, out var date);
        if (!isDate)
        {
            _hasUnreadableClock |= date.HasClock;
            _strayCount++;
            _firstStray ??= Encoding.UTF8.GetString(cell);
            return;
        }

        _dateCount++;
        _hasClock |= date.HasClock;
        if (date.HasShortYear)
            _firstWithShortYear ??= Encoding.UTF8.GetString(cell);
        if (date.FixedOrder is null)
            SeeOrders(date, cell);
    }

    /// <summary>Gives null for a column that is plainly not one of dates.</summary>
    public ColumnMeaning? Decide(FileHabits habits)
    {
        if (_strayCount > 0)
        {
            bool seemsToBeDates = _dateCount >= _strayCount || _hasUnreadableClock;
            string reason = $"\"{_firstStray}\" is no date. Write it as 2024-03-16 or 2024-03-16T12:00:00+01:00.";
            return seemsToBeDates ? ColumnMeaning.TextBecause(reason) : null;
        }
        if (_dateCount == 0)
            return null;
        if (ChooseOrder(habits) is not { } order)
            return ColumnMeaning.TextBecause(DescribeDoubt());

        bool guessesCentury = _firstWithShortYear != null && habits.Options.DateOrder is null;
        return new ColumnMeaning(_hasClock ? FieldType.DateTime : FieldType.Date)
        {
            DateOrder = order,
            Warning = guessesCentury ? DescribeShortYears() : null,
        };
    }

    private bool Fits(DateOrder order) => _firstMisfits[(int)order] is null;

    private void SeeOrders(WrittenDate date, ReadOnlySpan<byte> cell)
    {
        foreach (var order in Orders)
        {
            if (Fits(order) && date.DayIn(order) is null)
                _firstMisfits[(int)order] = Encoding.UTF8.GetString(cell);
        }

        if (date.DayIn(DateOrder.Dmy) != date.DayIn(DateOrder.Mdy))
        {
            _firstAmbiguous ??= Encoding.UTF8.GetString(cell);
            _hasAmbiguousWithoutPoints |= date.Separator != '.';
        }
    }

    private DateOrder? ChooseOrder(FileHabits habits)
    {
        if (habits.Options.DateOrder is { } setting && Fits(setting))
            return setting;
        if (!Fits(DateOrder.Dmy) || !Fits(DateOrder.Mdy))
            return ShownOrder;

        // Those who write dates with points put the day first.
        return _hasAmbiguousWithoutPoints ? habits.ShownOrder : DateOrder.Dmy;
    }

    private string DescribeDoubt()
    {
        if (Fits(DateOrder.Dmy))
        {
            return $"\"{_firstAmbiguous}\" may have the day or the month first. "
                + "Set the source's `dateOrder` to `dmy` or `mdy`.";
        }

        string advice = Fits(DateOrder.Ymd)
            ? "If the year comes first, set the source's `dateOrder` to `ymd`."
            : "Write all dates in one order.";
        return $"\"{_firstMisfits[(int)DateOrder.Dmy]}\" does not have the day first, "
            + $"and \"{_firstMisfits[(int)DateOrder.Mdy]}\" does not have the month first. {advice}";
    }

    private string DescribeShortYears() =>
        $"has dates such as \"{_firstWithShortYear}\", whose last two digits are read as a year from "
        + $"{WrittenDate.FirstShortYear} to {WrittenDate.LastShortYear}. "
        + "Save the years with four digits, or confirm this with the source's `dateOrder` setting.";
}
