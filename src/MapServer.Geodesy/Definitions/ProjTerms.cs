using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Definitions;

/// <summary>
/// The <c>+key=value</c> terms of a PROJ string. Taking a term removes it, so those that remain were not understood.
/// </summary>
internal sealed partial class ProjTerms
{
    private readonly Dictionary<string, string> _values = [];

    /// <summary>Splits the text at white space. If a key is repeated, its first value counts.</summary>
    public ProjTerms(string text)
    {
        foreach (string term in text.Split(separator: (char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            string[] parts = term.TrimStart('+').Split('=', 2);
            string value = parts.Length > 1 ? parts[1] : "";
            _values.TryAdd(parts[0], value);
        }
    }

    public IEnumerable<string> RemainingKeys => _values.Keys;

    /// <summary>Gives a term's value without removing it; null if there is no such term.</summary>
    public string? Peek(string key) => _values.GetValueOrDefault(key);

    /// <summary>Removes a term and gives its value; null if there is no such term.</summary>
    public string? Take(string key) => _values.Remove(key, out string? value) ? value : null;

    /// <summary>Removes a term, and tells whether it was there.</summary>
    public bool TakeFlag(string key) => _values.Remove(key);

    public double? TakeNumber(string key) => Take(key) is { } text ? ParseNumber(key, text) : null;

    /// <summary>Takes an angle that is written in decimal degrees or as 12d34'56"W, and gives it in radians.</summary>
    public double? TakeAngle(string key) => Take(key) is { } text ? ParseDegrees(key, text) * Angles.Degree : null;

    private static double ParseDegrees(string key, string text)
    {
        var match = Sexagesimal().Match(text);
        if (!match.Success)
            return ParseNumber(key, text);

        var groups = match.Groups;
        double degrees = NumberIn("degrees") + NumberIn("minutes") / 60 + NumberIn("seconds") / 3600;
        bool isNegative = groups["sign"].Value == "-" || groups["hemisphere"].Value is "S" or "W";
        return isNegative ? -degrees : degrees;

        double NumberIn(string group) => groups[group].Success ? ParseNumber(key, groups[group].Value) : 0;
    }

    private static double ParseNumber(string key, string text)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        if (!isNumber || !double.IsFinite(number))
            throw new CrsException($"+{key}={text} is not a number.");

        // Adding zero turns -0 into 0, so that equal definitions have the same key.
        return number + 0;
    }

    [GeneratedRegex(
        """
            ^ (?<sign>-?) (?<degrees>[0-9.]+)
              (?: [dD°] (?: (?<minutes>[0-9.]+)' (?: (?<seconds>[0-9.]+)"? )? )? )?
              (?<hemisphere>[NSEW]?) $
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Sexagesimal();
}
