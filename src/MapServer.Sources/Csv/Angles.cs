using System.Text.RegularExpressions;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Csv;

/// <summary>Reads degrees with minutes, seconds and a hemisphere, such as 33°54'36"S or N 48 51.6.</summary>
internal static partial class Angles
{
    private const double MinutesPerDegree = 60;
    private const double SecondsPerMinute = 60;

    /// <summary>Gives the degrees, or NaN if the text is no angle.</summary>
    /// <param name="hemisphere">The letter or word that the text has for its hemisphere, or an empty text.</param>
    public static double Parse(string text, out string hemisphere)
    {
        var match = Angle().Match(text.Replace(',', '.').Replace('\u2212', '-'));
        var groups = match.Groups;
        hemisphere = groups["hemisphere"].Value;
        if (!match.Success || groups["hemisphere"].Captures.Count > 1)
            return double.NaN;

        return Add(
            Value.ParseNumber(groups["degrees"].ValueSpan),
            NumberOf(groups["minutes"]),
            NumberOf(groups["seconds"])
        );

        static double NumberOf(Group group) => group.Success ? Value.ParseNumber(group.ValueSpan) : 0;
    }

    /// <summary>
    /// Adds up the parts of an angle. A minus before any of them counts for all, as in -0° 30'. Gives NaN if they are
    /// not the parts of one angle.
    /// </summary>
    public static double Add(double degrees, double minutes, double seconds)
    {
        bool areInRange = Math.Abs(minutes) <= MinutesPerDegree && Math.Abs(seconds) <= SecondsPerMinute;
        bool hasEarlyFraction =
            (minutes != 0 && !double.IsInteger(degrees)) || (seconds != 0 && !double.IsInteger(minutes));
        if (!areInRange || hasEarlyFraction)
            return double.NaN;

        double size = Math.Abs(degrees) + (Math.Abs(minutes) + Math.Abs(seconds) / SecondsPerMinute) / MinutesPerDegree;
        return double.IsNegative(degrees) || minutes < 0 || seconds < 0 ? -size : size;
    }

    /// <summary>An s is the mark of seconds only if an m is that of the minutes. Otherwise it means south.</summary>
    [GeneratedRegex(
        """
            ^ (?<hemisphere>[NSEW]|north|south|east|west)? \s*
            (?<degrees>[-+]?[0-9]{1,3}(\.[0-9]+)?) (?![0-9.]) \s* (degrees|deg|[°º˚d:*-])? \s*
            (
                (?<minutes>[0-9]{1,2}(\.[0-9]+)?) (?![0-9.]) \s* (min|(?<letters>m)|['′’‘´`:-])? \s*
                ( (?<seconds>[0-9]{1,2}(\.[0-9]+)?) \s* (sec|["″”“]|['′’´]{2}|(?(letters)s|(?!)))? \s* )?
            )?
            (?<hemisphere>[NSEW]|north|south|east|west)? $
            """,
        RegexOptions.IgnorePatternWhitespace
            | RegexOptions.IgnoreCase
            | RegexOptions.ExplicitCapture
            | RegexOptions.CultureInvariant
    )]
    private static partial Regex Angle();
}
