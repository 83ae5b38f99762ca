using System.Globalization;
using System.Text.RegularExpressions;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads a time axis, whose units are such as "hours since 1980-01-14 14:00:00".</summary>
internal static partial class CfTime
{
    /// <summary>Gives seconds since 1970. The year 0 of climatologies becomes the year 1, the first that can be written.</summary>
    public static double[] Read(Variable axis)
    {
        string units = axis.Text("units") ?? "",
            calendar = axis.Text("calendar")?.ToLowerInvariant() ?? "standard";
        if (calendar is not ("standard" or "gregorian" or "proleptic_gregorian" or "noleap" or "365_day"))
            throw new SourceException($"The calendar \"{calendar}\" is not supported.");
        if (Units().Match(units) is not { Success: true, Groups: var parts })
        {
            throw new SourceException(
                $"The time units \"{units}\" are not understood. Months and years have no fixed length."
            );
        }

        double Part(int index) =>
            parts[index].Success ? double.Parse(parts[index].Value, CultureInfo.InvariantCulture) : 0;
        double step = char.ToLowerInvariant(parts[1].Value[0]) switch
        {
            's' => 1,
            'm' => 60,
            'h' => 3600,
            _ => 86400,
        };
        double clock =
            Part(5) * 3600
            + Part(6) * 60
            + Part(7)
            - (Math.Abs(Part(8)) * 3600 + Part(9) * 60) * (parts[8].Value.StartsWith('-') ? -1 : 1);
        var (year, month, day) = ((int)Math.Max(1, Part(2)), (int)Part(3), (int)Part(4));
        try
        {
            // The standard calendar is Julian before the reform of 1582.
            var origin =
                calendar is "standard" or "gregorian"
                && Part(2) is > 0 and < 1583
                && new DateTime(year, month, day) < new DateTime(1582, 10, 15)
                    ? new DateTime(year + 4, month, day, new JulianCalendar())
                        - DateTime.UnixEpoch
                        - TimeSpan.FromDays(1461)
                    : new DateTime(year, month, day) - DateTime.UnixEpoch;
            return
            [
                .. axis.ReadAxis()
                    .Select(value => Math.Round(value * step + clock))
                    .Select(seconds =>
                        Dimension.Seconds(
                            calendar is "noleap" or "365_day"
                                ? WithoutLeapDays(
                                    year,
                                    (new DateTime(1, month, day) - DateTime.MinValue).TotalSeconds + seconds
                                )
                                : DateTime.UnixEpoch.AddSeconds(origin.TotalSeconds + seconds)
                        )
                    ),
            ];
        }
        catch (ArgumentOutOfRangeException error)
        {
            throw new SourceException($"The times in \"{units}\" are not all dates from the year 1 to 9999.", error);
        }
    }

    private static DateTime WithoutLeapDays(int year, double seconds)
    {
        double years = Math.Floor(seconds / (365 * 86400.0));
        return DateTime
            .MinValue.AddSeconds(seconds - years * 365 * 86400)
            .AddYears((int)Math.Clamp(year - 1 + years, -1, 10000));
    }

    [GeneratedRegex(
        @"^(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?) +since +([0-9]{1,4})-([0-9]{1,2})-([0-9]{1,2})(?:[ T]+([0-9]{1,2})(?::([0-9]{1,2})(?::([0-9]{1,2}(?:\.[0-9]*)?))?)?)? *(?:Z|UTC|GMT|([+-][0-9]{1,2}):?([0-9]{2})?)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Units();
}
