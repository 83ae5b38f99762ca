using MapServer.Rendering.Primitives;

namespace MapServer.Sources.NetCdf;

/// <summary>One of the calendars of the CF conventions. Its days are counted from the start of its year 1.</summary>
/// <param name="leapDaysIn">Gives the number of leap days in so many years, counted from the year 1.</param>
/// <param name="commonMonths">The lengths of the months in a year without a leap day.</param>
internal sealed class CfCalendar(Func<int, int> leapDaysIn, int[] commonMonths)
{
    public const int MonthsPerYear = 12;
    public const double SecondsPerDay = 86400;

    private const int February = 2;
    private const int LastYear = 9999;
    private const double SecondsPerMinute = 60;
    private const double SecondsPerHour = 3600;

    private static readonly int[] UsualMonths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

    private readonly int _daysPerCommonYear = commonMonths.Sum();

    public static CfCalendar Gregorian { get; } =
        new(years => CyclesIn(years, 4) - CyclesIn(years, 100) + CyclesIn(years, 400), UsualMonths);

    public static CfCalendar Julian { get; } = new(years => CyclesIn(years, 4), UsualMonths);

    public static CfCalendar Named(string name) =>
        name switch
        {
            "standard" or "gregorian" or "proleptic_gregorian" => Gregorian,
            "julian" => Julian,
            "noleap" or "no_leap" or "365_day" or "365" => new(_ => 0, UsualMonths),
            "all_leap" or "366_day" or "366" => new(years => years, UsualMonths),
            "360_day" or "360" => new(_ => 0, [.. Enumerable.Repeat(30, MonthsPerYear)]),
            _ => throw new SourceException(
                $"The calendar \"{name}\" is not supported. Name another with cdo setcalendar."
            ),
        };

    public int DaysInMonth(int year, int month)
    {
        int leapDays = month == February ? leapDaysIn(year) - leapDaysIn(year - 1) : 0;
        return commonMonths[month - 1] + leapDays;
    }

    public double DayNumberOf(int year, int month, int day)
    {
        double days = (year - 1.0) * _daysPerCommonYear + leapDaysIn(year - 1);
        for (int earlier = 1; earlier < month; earlier++)
            days += DaysInMonth(year, earlier);
        return days + day - 1;
    }

    /// <summary>
    /// Gives the real time that has the same date and time of day, in seconds since 1970. Days that the real month
    /// lacks, such as 30 February, are fitted into its last minute at a second for each hour, so that they stay
    /// distinct and in order.
    /// </summary>
    /// <param name="seconds">The time since the start of this calendar's year 1.</param>
    /// <returns>Null for a time outside the years 1 to 9999.</returns>
    public double? ToRealTime(double seconds)
    {
        double dayNumber = Math.Floor(seconds / SecondsPerDay);
        bool isInRange = dayNumber >= 0 && dayNumber < DayNumberOf(LastYear + 1, month: 1, day: 1);
        if (!isInRange)
            return null;

        // The estimate leaves the leap days out, so it is never too early.
        int year = (int)(dayNumber / _daysPerCommonYear) + 1;
        while (DayNumberOf(year, month: 1, day: 1) > dayNumber)
            year--;
        int month = MonthsPerYear;
        while (DayNumberOf(year, month, day: 1) > dayNumber)
            month--;

        double realStart = TimeText.Seconds(new DateTime(year, month, day: 1));
        double realLength = DateTime.DaysInMonth(year, month) * SecondsPerDay;
        double intoMonth = seconds - DayNumberOf(year, month, day: 1) * SecondsPerDay;
        if (intoMonth < realLength)
            return realStart + intoMonth;

        double surplusHours = (intoMonth - realLength) / SecondsPerHour;
        return Math.Round(realStart + realLength - SecondsPerMinute + surplusHours, digits: 3);
    }

    private static int CyclesIn(int years, double yearsPerCycle) => (int)Math.Floor(years / yearsPerCycle);
}
