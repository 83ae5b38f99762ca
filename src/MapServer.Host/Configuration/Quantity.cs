using System.Globalization;
using System.Text.RegularExpressions;

namespace MapServer.Host.Configuration;

/// <summary>A number that is not negative, and its unit, as in <c>512MB</c> or <c>1.5 h</c>.</summary>
/// <param name="Unit">The unit in lower case. It is empty if none was written.</param>
internal readonly partial record struct Quantity(double Number, string Unit)
{
    public static bool TryParse(string text, out Quantity quantity)
    {
        var match = NumberAndUnit().Match(text);
        if (!match.Success)
        {
            quantity = default;
            return false;
        }

        double number = double.Parse(match.Groups["number"].Value, CultureInfo.InvariantCulture);
        quantity = new Quantity(number, match.Groups["unit"].Value.ToLowerInvariant());
        return true;
    }

    [GeneratedRegex(@"^\s*(?<number>[0-9]{1,15}(?:\.[0-9]+)?)\s*(?<unit>[A-Za-z]*)\s*$")]
    private static partial Regex NumberAndUnit();
}
