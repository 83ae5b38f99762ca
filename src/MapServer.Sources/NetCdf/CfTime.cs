using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Rendering.Primitives;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads a time axis, whose units are such as "hours since 1980-01-14 14:00:00".</summary>
internal static partial class CfTime
{
    private const double SecondsPerMinute = 60;
    private const double SecondsPerHour = 3600;
    private const double SecondsPerDay = 86400;
    private const int DaysPerCommonYear = 365;
    private const int DaysInFourJulianYears = 1461;

    private static readonly DateTime GregorianReform = new(year: 1582, month: 10, day: 15);

    /// <summary>
    /// Gives the times in seconds since 1970. The year 0 of climatologies becomes the year 1, the first that can be
    /// written.
    /// </summary>
    public static double[] Read(Variable axis)
    {
        string units = axis.Text("units") ?? "";
        string calendar = axis.Text("calendar")?.ToLowerInvariant() ?? "standard";
        bool isJulianBeforeReform = calendar is "standard" or "gregorian";
        bool lacksLeapDays = calendar is "noleap" or "365_day";
        if (!isJulianBeforeReform && !lacksLeapDays && calendar != "proleptic_gregorian")
            throw new SourceException($"The calendar \"{calendar}\" is not supported.");

        var match = UnitsPattern().Match(units);
        if (!match.Success)
        {
            throw new SourceException(
                $"The time units \"{units}\" are not understood. Months and years have no fixed length."
            );
        }

        double secondsPerUnit = SecondsIn(match.Groups["unit"].Value);
        double timeOfDaySeconds = UtcTimeOfDay(match);
        int statedYear = (int)NumberIn(match, "year");
        int year = Math.Max(1, statedYear);
        int month = (int)NumberIn(match, "month");
        int day = (int)NumberIn(match, "day");

        try
        {
            // The standard calendar is Julian before the reform of 1582. The year 0 is no real date, and is exempt.
            var origin = new DateTime(year, month, day);
            bool isJulian = isJulianBeforeReform && statedYear > 0 && origin < GregorianReform;
            var originSince1970 = isJulian ? JulianDateSince1970(year, month, day) : origin - DateTime.UnixEpoch;

            double[] times = axis.ReadAxis();
            for (int i = 0; i < times.Length; i++)
            {
                double seconds = Math.Round(times[i] * secondsPerUnit + timeOfDaySeconds);
                var time = lacksLeapDays
                    ? AddWithoutLeapDays(origin, seconds)
                    : DateTime.UnixEpoch.AddSeconds(originSince1970.TotalSeconds + seconds);
                times[i] = TimeText.Seconds(time);
            }
            return times;
        }
        catch (ArgumentOutOfRangeException error)
        {
            throw new SourceException($"The times in \"{units}\" are not all dates from the year 1 to 9999.", error);
        }
    }

    /// <summary>Reads one part of the origin, or gives 0 if the units leave it out.</summary>
    private static double NumberIn(Match match, string group) =>
        match.Groups[group].Success ? double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;

    /// <summary>Gives the length of a second, minute, hour or day. The first letter tells them apart.</summary>
    private static double SecondsIn(string unit) =>
        char.ToLowerInvariant(unit[0]) switch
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

    /// <summary>Gives the time from 1970 to a date in the Julian calendar. It is negative for earlier dates.</summary>
    private static TimeSpan JulianDateSince1970(int year, int month, int day)
    {
        // The first days of the Julian year 1 lie before DateTime.MinValue. So convert the date one leap cycle later,
        // and subtract the cycle's fixed length.
        var fourYearsLater = new DateTime(year + 4, month, day, new JulianCalendar());
        return fourYearsLater - DateTime.UnixEpoch - TimeSpan.FromDays(DaysInFourJulianYears);
    }

    /// <summary>Adds seconds to a date in a calendar whose years all have 365 days.</summary>
    private static DateTime AddWithoutLeapDays(DateTime origin, double seconds)
    {
        // Find the day and time within the year 1, which has no leap day, and then add the whole years.
        var originInYearOne = new DateTime(year: 1, origin.Month, origin.Day);
        double sinceNewYear = (originInYearOne - DateTime.MinValue).TotalSeconds + seconds;
        double wholeYears = Math.Floor(sinceNewYear / (DaysPerCommonYear * SecondsPerDay));
        var inYearOne = DateTime.MinValue.AddSeconds(sinceNewYear - wholeYears * DaysPerCommonYear * SecondsPerDay);

        // Clamp so that the cast cannot overflow. Both limits give an invalid year, so AddYears still throws for them.
        int yearsToAdd = (int)Math.Clamp(origin.Year - 1 + wholeYears, min: -1, max: 10000);
        return inYearOne.AddYears(yearsToAdd);
    }

    [GeneratedRegex(
        "^(?<unit>s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?) +since +"
            + "(?<year>[0-9]{1,4})-(?<month>[0-9]{1,2})-(?<day>[0-9]{1,2})"
            + @"(?:[ T]+(?<hour>[0-9]{1,2})(?::(?<minute>[0-9]{1,2})(?::(?<second>[0-9]{1,2}(?:\.[0-9]*)?))?)?)?"
            + " *(?:Z|UTC|GMT|(?<zoneHours>[+-][0-9]{1,2}):?(?<zoneMinutes>[0-9]{2})?)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex UnitsPattern();
}
