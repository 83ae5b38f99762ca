using System.Globalization;

namespace MapServer.Rendering.Primitives;

/// <summary>Reads and writes times as requests, file names and attributes spell them. Times are UTC.</summary>
internal static class TimeText
{
    private const double SecondsPerDay = 86400;
    private const double Millisecond = 0.001;

    /// <summary>The length of a date such as 2021-03-04.</summary>
    private const int DateLength = 10;

    /// <summary>How much longer than its format a text can be: K stands for a zone such as +02:00.</summary>
    private const int ExtraZoneLength = 5;

    private static readonly (string Format, Precision Precision)[] Formats =
    [
        ("yyyy", Precision.Year),
        ("yyyy-MM", Precision.Month),
        ("yyyyMM", Precision.Month),
        ("yyyy-MM-dd", Precision.Day),
        ("yyyy-MM-ddK", Precision.Day),
        ("yyyyMMdd", Precision.Day),
        ("yyyy_MM_dd", Precision.Day),
        ("yyyy-MM-dd'T'HHK", Precision.Hour),
        ("yyyyMMdd'T'HHK", Precision.Hour),
        ("yyyyMMddHH", Precision.Hour),
        ("yyyy-MM-dd'T'HH:mmK", Precision.Minute),
        ("yyyy-MM-dd'T'HHmmK", Precision.Minute),
        ("yyyyMMdd'T'HHmmK", Precision.Minute),
        ("yyyyMMddHHmm", Precision.Minute),
        ("yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", Precision.Instant),
        ("yyyy-MM-dd'T'HH-mm-ssK", Precision.Instant),
        ("yyyy-MM-dd'T'HHmmssK", Precision.Instant),
        ("yyyyMMdd'T'HHmmssK", Precision.Instant),
        ("yyyyMMddHHmmss", Precision.Instant),
    ];

    /// <summary>The smallest part of a time that a format gives.</summary>
    private enum Precision
    {
        Year,
        Month,
        Day,
        Hour,
        Minute,
        Instant,
    }

    /// <summary>Gives the seconds since 1970, to the millisecond.</summary>
    public static double Seconds(DateTime time) => Math.Round((time - DateTime.UnixEpoch).TotalSeconds, digits: 3);

    /// <summary>Writes seconds since 1970 in ISO 8601.</summary>
    public static string Format(double seconds)
    {
        var time = DateTime.UnixEpoch.AddMilliseconds(Math.Round(seconds * 1000));
        return time.ToString("yyyy-MM-dd'T'HH:mm:ss.FFF'Z'", CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// Gives the first and last instant that a text stands for, so that "1982-03" is all of March. It gives null for a
    /// text that is no time.
    /// </summary>
    public static (double First, double Last)? Parse(string text)
    {
        const DateTimeStyles AsUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        text = ToIsoSeparators(text);
        foreach (var (format, precision) in Formats)
        {
            // Times in attributes are read by the thousand, so the formats that are too short are not tried.
            if (text.Length > format.Length + ExtraZoneLength)
                continue;
            if (!DateTime.TryParseExact(text, format, CultureInfo.InvariantCulture, AsUtc, out var time))
                continue;

            double first = Seconds(time);
            double lengthSeconds = LengthInDays(time, precision) * SecondsPerDay;

            // A period ends a millisecond before the next begins. An instant has no length.
            double last = first + Math.Max(0, lengthSeconds - Millisecond);
            return (first, last);
        }
        return null;
    }

    private static string ToIsoSeparators(string text)
    {
        // As in 2021/03/04.
        bool hasSlashes = text is [_, _, _, _, '/', _, _, '/', ..];
        if (hasSlashes)
            text = text.Replace('/', '-');

        // As in 2021-03-04 12:30.
        bool hasSpaceBeforeHour = text is [_, _, _, _, '-', _, _, '-', _, _, ' ', _, _, ':', ..];
        if (hasSpaceBeforeHour)
            text = $"{text[..DateLength]}T{text[(DateLength + 1)..]}";

        // Any other space was the plus of a zone, before it went through a URL unescaped.
        if (text.Contains('T'))
        {
            text = text.Replace(" +", "+", StringComparison.Ordinal)
                .Replace(" -", "-", StringComparison.Ordinal)
                .Replace(' ', '+');
        }
        return EndsInWholeHours(text) ? text + ":00" : text.Replace(' ', '+');
    }

    /// <summary>Whether a time ends in an offset without minutes, such as +01 or -05.</summary>
    private static bool EndsInWholeHours(string text)
    {
        if (text is not [.., '+' or '-', >= '0' and <= '9', >= '0' and <= '9'])
            return false;
        if (text[^3] == '+')
            return true;

        // A hyphen also stands between the parts of a date, and between those of a time in a file name: T10-30-00.
        int clockStart = text.IndexOf('T') + 1;
        if (clockStart == 0)
            return false;
        var clock = text.AsSpan()[clockStart..^3];
        return clock.Length > "HH".Length && clock.Count('-') != 1;
    }

    private static double LengthInDays(DateTime start, Precision precision) =>
        precision switch
        {
            Precision.Year => DateTime.IsLeapYear(start.Year) ? 366 : 365,
            Precision.Month => DateTime.DaysInMonth(start.Year, start.Month),
            Precision.Day => 1,
            Precision.Hour => 1 / 24.0,
            Precision.Minute => 1 / 1440.0,
            _ => 0,
        };
}
