using System.Globalization;
using System.Text.RegularExpressions;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads a time axis, whose units are such as "hours since 1980-01-14 14:00:00".</summary>
internal static partial class CfTime
{
    private const double SecondsPerMinute = 60;
    private const double SecondsPerHour = 3600;
    private const double SecondsPerDay = CfCalendar.SecondsPerDay;
    private const int MonthsPerYear = CfCalendar.MonthsPerYear;

    /// <summary>The Julian year 1 began this many days before the Gregorian year 1.</summary>
    private const int JulianHeadStartDays = 2;

    /// <summary>Times that count from the year 0 are real dates if they begin in this year or later.</summary>
    private const int FirstRealYear = 1000;

    /// <summary>Larger counts of months lie outside the years that can be written.</summary>
    private const double MaxMonths = 1e6;

    private static readonly double GregorianReform = CfCalendar.Gregorian.DayNumberOf(year: 1582, month: 10, day: 15);

    /// <summary>
    /// Gives the times in seconds since 1970. The year 0 of climatologies becomes the year 1, the first that can be
    /// written.
    /// </summary>
    public static double[] Read(Variable axis)
    {
        string units = axis.Text("units") ?? "";
        string calendarName = axis.Text("calendar")?.ToLowerInvariant() ?? "standard";
        var calendar = CfCalendar.Named(calendarName);
        var match = UnitsPattern().Match(units);
        if (!match.Success || ReadOrigin(match, calendarName, calendar) is not { } origin)
        {
            throw new SourceException(
                $"The time units \"{units}\" are not understood. Write them like \"days since 2000-01-01 00:00:00\"."
            );
        }

        string unit = match.Groups["unit"].Value.ToLowerInvariant();
        double[] counts = axis.ReadAxis();
        double realDatesStart = calendar.DayNumberOf(FirstRealYear, month: 1, day: 1) * SecondsPerDay;
        bool isClimatology = origin.Year == 0 && Add(origin, counts.Min(), unit) < realDatesStart;
        if (isClimatology)
            origin = origin with { Year = 1 };

        return Array.ConvertAll(counts, count =>
            calendar.ToRealTime(Add(origin, count, unit))
            ?? throw new SourceException($"The times in \"{units}\" are not all dates from the year 1 to 9999.")
        );
    }

    /// <summary>Gives null for a date that the calendar lacks.</summary>
    private static Origin? ReadOrigin(Match match, string calendarName, CfCalendar calendar)
    {
        int year = (int)NumberIn(match, "year");
        int month = match.Groups["month"].Success ? (int)NumberIn(match, "month") : 1;
        int day = match.Groups["day"].Success ? (int)NumberIn(match, "day") : 1;
        if (month is < 1 or > MonthsPerYear)
            return null;

        // The standard calendar is Julian before the reform of 1582. The year 0 is no real date, and is exempt.
        bool isBeforeReform = year > 0 && calendar.DayNumberOf(year, month, day) < GregorianReform;
        bool isJulian = isBeforeReform && calendarName is "standard" or "gregorian";
        int daysInMonth = (isJulian ? CfCalendar.Julian : calendar).DaysInMonth(year, month);
        if (day < 1 || day > daysInMonth)
            return null;
        return new Origin(calendar, year, month, day, UtcTimeOfDay(match), isJulian);
    }

    /// <summary>Gives the time so many units after the origin, in seconds since the start of the year 1.</summary>
    private static double Add(Origin origin, double count, string unit)
    {
        double seconds = unit switch
        {
            ['y', ..] => DayAfterMonths(origin, count * MonthsPerYear) * SecondsPerDay,
            ['m', 'o', ..] => DayAfterMonths(origin, count) * SecondsPerDay,
            _ => origin.DayNumber * SecondsPerDay + count * SecondsIn(unit),
        };
        return Math.Round(seconds + origin.TimeOfDaySeconds);
    }

    /// <summary>Counts months of the calendar. A fraction is that share of the way to the next whole month.</summary>
    private static double DayAfterMonths(Origin origin, double months)
    {
        int wholeMonths = (int)Math.Floor(Math.Clamp(months, -MaxMonths, MaxMonths));
        double before = DayAfterWholeMonths(origin, wholeMonths);
        double after = DayAfterWholeMonths(origin, wholeMonths + 1);
        return before + (months - wholeMonths) * (after - before);
    }

    private static double DayAfterWholeMonths(Origin origin, int months)
    {
        int sinceJanuary = origin.Month - 1 + months;
        int years = (int)Math.Floor((double)sinceJanuary / MonthsPerYear);
        int year = origin.Year + years;
        int month = sinceJanuary - years * MonthsPerYear + 1;
        int day = Math.Min(origin.Day, origin.Calendar.DaysInMonth(year, month));
        return origin.Calendar.DayNumberOf(year, month, day);
    }

    /// <summary>Reads one part of the origin, or gives 0 if the units leave it out.</summary>
    private static double NumberIn(Match match, string group) =>
        match.Groups[group].Success ? double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;

    /// <summary>Gives the length of a second, minute, hour or day. The first letter tells them apart.</summary>
    private static double SecondsIn(string unit) =>
        unit[0] switch
        {
            's' => 1,
            'm' => SecondsPerMinute,
            'h' => SecondsPerHour,
            _ => SecondsPerDay,
        };

    /// <summary>Gives the origin's time of day in UTC, in seconds. It may be negative or exceed a day.</summary>
    private static double UtcTimeOfDay(Match match)
    {
        double localSeconds =
            NumberIn(match, "hour") * SecondsPerHour
            + NumberIn(match, "minute") * SecondsPerMinute
            + NumberIn(match, "second");
        double zoneSeconds =
            Math.Abs(NumberIn(match, "zoneHours")) * SecondsPerHour + NumberIn(match, "zoneMinutes") * SecondsPerMinute;
        bool isWestOfGreenwich = match.Groups["zoneHours"].Value.StartsWith('-');
        return isWestOfGreenwich ? localSeconds + zoneSeconds : localSeconds - zoneSeconds;
    }

    [GeneratedRegex(
        "^(?<unit>s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|months?|yrs?|years?) +since +"
            + "(?<year>[0-9]{1,4})(?:-(?<month>[0-9]{1,2})(?:-(?<day>[0-9]{1,2}))?)?"
            + @"(?:[ T]+(?<hour>[0-9]{1,2})(?::(?<minute>[0-9]{1,2})(?::(?<second>[0-9]{1,2}(?:\.[0-9]*)?))?)?)?"
            + " *(?:Z|UTC|GMT|(?<zoneHours>[+-][0-9]{1,2}):?(?<zoneMinutes>[0-9]{2})?)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex UnitsPattern();

    /// <summary>The time from which an axis counts.</summary>
    /// <param name="IsJulian">Whether the date is Julian, while the times after it are written as Gregorian.</param>
    private sealed record Origin(
        CfCalendar Calendar,
        int Year,
        int Month,
        int Day,
        double TimeOfDaySeconds,
        bool IsJulian
    )
    {
        public double DayNumber =>
            IsJulian
                ? CfCalendar.Julian.DayNumberOf(Year, Month, Day) - JulianHeadStartDays
                : Calendar.DayNumberOf(Year, Month, Day);
    }
}
