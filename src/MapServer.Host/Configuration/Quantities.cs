using System.Globalization;
using System.Text.RegularExpressions;

namespace MapServer.Host.Configuration;

/// <summary>A size such as <c>512MB</c>. Units count in steps of 1,024.</summary>
internal readonly record struct ByteSize(long Bytes)
{
    public static ByteSize Parse(string text) =>
        Quantity.Split(text) switch
        {
            (var number, "" or "b") when number == 0 || number >= 1024 => new((long)number),
            (var number, "k" or "kb" or "ki" or "kib") => new((long)(number * (1 << 10))),
            (var number, "m" or "mb" or "mi" or "mib") => new((long)(number * (1 << 20))),
            (var number, "g" or "gb" or "gi" or "gib") => new((long)(number * (1 << 30))),
            _ => throw new FormatException($"\"{text}\" is not a size such as 512MB or 2GB."),
        };
}

internal static partial class Quantity
{
    public static TimeSpan ParseDuration(string text) =>
        Split(text) switch
        {
            (var number, "ms") => number / 1000,
            (var number, "" or "s") => number,
            (var number, "m" or "min") => number * 60,
            (var number, "h") => number * 3600,
            (var number, "d") => number * 86400,
            _ => double.NaN,
        }
            is var seconds
                and > 0
                and <= 30 * 86400
            ? TimeSpan.FromSeconds(seconds)
            : throw new FormatException(
                $"\"{text}\" is not a duration such as 500ms, 30s, 5m or 2h, above zero and up to 30d."
            );

    public static (double Number, string Unit)? Split(string text) =>
        NumberAndUnit().Match(text) is { Success: true } match
            ? (
                double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture),
                match.Groups[2].Value.ToLowerInvariant()
            )
            : null;

    [GeneratedRegex(@"^\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*([A-Za-z]*)\s*$")]
    private static partial Regex NumberAndUnit();
}
