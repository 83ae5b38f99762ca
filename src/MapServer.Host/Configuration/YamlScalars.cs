using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace MapServer.Host.Configuration;

/// <summary>Turns the text of a YAML scalar into a value. A type of ours takes part by having a static <c>Parse(string)</c>.</summary>
internal static partial class YamlScalars
{
    public static string KeyOf(string memberName) => JsonNamingPolicy.CamelCase.ConvertName(memberName);

    public static bool CanParse(Type type) => type == typeof(string) || type.IsEnum || ParserOf(type) != null;

    /// <exception cref="FormatException">The message says what was expected.</exception>
    public static object Parse(string text, Type type)
    {
        if (type == typeof(string))
            return text;
        if (type == typeof(TimeSpan))
            return Quantity.ParseDuration(text);
        if (type == typeof(int))
        {
            return int.TryParse(text, CultureInfo.InvariantCulture, out int whole)
                ? whole
                : throw Expected("a whole number");
        }

        if (type == typeof(double))
        {
            return double.TryParse(
                text.Equals(".nan", StringComparison.OrdinalIgnoreCase) ? "NaN" : text,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double number
            )
                ? number
                : throw Expected("a number such as 1500 or 0.5");
        }
        if (type == typeof(bool))
        {
            return text.ToLowerInvariant() switch
            {
                "true" or "yes" or "on" => true,
                "false" or "no" or "off" => false,
                _ => throw Expected("true or false"),
            };
        }
        if (type == typeof(EmptyTiles) && text is "200" or "204" or "404")
            return Enum.Parse<EmptyTiles>(text);
        if (type.IsEnum)
        {
            string? name = Enum.GetNames(type)
                .FirstOrDefault(name =>
                    name.Equals(
                        text.Replace("-", "", StringComparison.Ordinal) switch
                        {
                            "centre" => "center",
                            "mitre" => "miter",
                            var word => word,
                        },
                        StringComparison.OrdinalIgnoreCase
                    )
                );
            return Enum.Parse(
                type,
                name ?? throw Expected($"one of {string.Join(", ", Enum.GetNames(type).Select(KeyOf))}")
            );
        }
        return ParserOf(type)!.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [text], null)!;

        FormatException Expected(string what) => new($"\"{text}\" is not {what}.");
    }

    /// <summary>Fills in <c>${NAME}</c> and <c>${NAME:-default}</c>. This follows parsing, so a value can add no structure.</summary>
    public static string Expand(string text) =>
        Variable()
            .Replace(text, match =>
                Environment.GetEnvironmentVariable(match.Groups[1].Value) is var value
                && match.Groups[2].Success
                && string.IsNullOrEmpty(value)
                    ? match.Groups[2].Value
                    : value
                        ?? throw new FormatException(
                            $"The environment variable {match.Groups[1].Value} is not set. Set it, or write ${{{match.Groups[1].Value}:-default}}."
                        )
            );

    private static MethodInfo? ParserOf(Type type) =>
        type.GetMethod("Parse", BindingFlags.Public | BindingFlags.Static, [typeof(string)]);

    [GeneratedRegex(@"\$\{(\w+)(?::-([^}]*))?\}")]
    private static partial Regex Variable();
}
