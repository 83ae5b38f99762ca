using System.Text.RegularExpressions;

namespace MapServer.Sources.Csv;

/// <summary>Splits the names of columns into words.</summary>
internal static partial class ColumnNames
{
    /// <summary>Splits a name into lower-case words: "stopLat" and "STOP_LAT" both give "stop" and "lat".</summary>
    public static string[] WordsOf(string name) =>
        [.. Word().Matches(name).SelectMany(word => SplitJoined(word.Value.ToLowerInvariant()))];

    private static string[] SplitJoined(string word)
    {
        var match = PartOfAngle().Match(word);
        return match.Success ? [match.Groups[1].Value, match.Groups[2].Value] : [word];
    }

    /// <summary>Matches a run of capitals, or a run of small letters with at most one capital before it.</summary>
    [GeneratedRegex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+")]
    private static partial Regex Word();

    /// <summary>Matches two words that are written as one, such as "latdeg" and "lonm".</summary>
    [GeneratedRegex("^(lat|long?)(deg|min|sec|dir|hem|ns|ew|d|m|s)$")]
    private static partial Regex PartOfAngle();
}
