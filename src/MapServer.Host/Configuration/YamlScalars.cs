using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace MapServer.Host.Configuration;

/// <summary>
/// Turns the text of a YAML scalar into a value. Any type with a public static <c>Parse(string)</c> can be a scalar.
/// </summary>
internal static partial class YamlScalars
{
    /// <summary>Gives the name that a property or an enum member has in YAML.</summary>
    public static string KeyOf(string memberName) => JsonNamingPolicy.CamelCase.ConvertName(memberName);

    public static bool CanParse(Type type) => type == typeof(string) || type.IsEnum || ParseMethodOf(type) != null;

    /// <exception cref="FormatException">The message says what was expected.</exception>
    public static object Parse(string text, Type type)
    {
        if (type == typeof(string))
            return text;
        if (type == typeof(TimeSpan))
            return Duration.Parse(text);
        if (type == typeof(int))
            return ParseInteger(text);
        if (type == typeof(double))
            return ParseNumber(text);
        if (type == typeof(bool))
            return ParseBoolean(text);
        if (type.IsEnum)
            return ParseEnum(text, type);

        var parse = ParseMethodOf(type)!;
        return parse.Invoke(obj: null, BindingFlags.DoNotWrapExceptions, binder: null, [text], culture: null)!;
    }

    /// <summary>
    /// Fills in <c>${NAME}</c> and <c>${NAME:-default}</c> from the environment. This is done after the YAML has been
    /// parsed, so a variable's value cannot add keys or lists to it.
    /// </summary>
    public static string ExpandVariables(string text) => Variable().Replace(text, ValueOfVariable);

    private static string ValueOfVariable(Match variable)
    {
        string name = variable.Groups["name"].Value;
        var fallback = variable.Groups["default"];
        string? value = Environment.GetEnvironmentVariable(name);
        if (fallback.Success && string.IsNullOrEmpty(value))
            return fallback.Value;
        if (value != null)
            return value;

        string withDefault = "${" + name + ":-default}";
        throw new FormatException($"The environment variable {name} is not set. Set it, or write {withDefault}.");
    }

    private static int ParseInteger(string text)
    {
        if (!int.TryParse(text, CultureInfo.InvariantCulture, out int number))
            throw Unexpected(text, "a whole number");
        return number;
    }

    private static double ParseNumber(string text)
    {
        if (text.Equals(".nan", StringComparison.OrdinalIgnoreCase))
            return double.NaN;
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            throw Unexpected(text, "a number such as 1500 or 0.5");
        return number;
    }

    private static bool ParseBoolean(string text) =>
        text.ToLowerInvariant() switch
        {
            "true" or "yes" or "on" => true,
            "false" or "no" or "off" => false,
            _ => throw Unexpected(text, "true or false"),
        };

    /// <summary>Finds an enum member by its name, ignoring case and hyphens, or EmptyTiles by its status.</summary>
    private static object ParseEnum(string text, Type type)
    {
        bool isHttpStatus = type == typeof(EmptyTiles) && text is "200" or "204" or "404";
        if (isHttpStatus)
            return Enum.Parse<EmptyTiles>(text);

        string wanted = InAmericanSpelling(text.Replace("-", "", StringComparison.Ordinal));
        string[] names = Enum.GetNames(type);
        string? found = Array.Find(names, name => name.Equals(wanted, StringComparison.OrdinalIgnoreCase));
        if (found is null)
            throw Unexpected(text, $"one of {string.Join(", ", names.Select(KeyOf))}");
        return Enum.Parse(type, found);
    }

    private static string InAmericanSpelling(string word) =>
        word switch
        {
            "centre" => "center",
            "mitre" => "miter",
            _ => word,
        };

    private static FormatException Unexpected(string text, string expected) => new($"\"{text}\" is not {expected}.");

    private static MethodInfo? ParseMethodOf(Type type) =>
        type.GetMethod("Parse", BindingFlags.Public | BindingFlags.Static, [typeof(string)]);

    [GeneratedRegex(@"\$\{(?<name>\w+)(?::-(?<default>[^}]*))?\}")]
    private static partial Regex Variable();
}
