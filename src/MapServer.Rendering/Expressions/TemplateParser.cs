using System.Text.RegularExpressions;

namespace MapServer.Rendering.Expressions;

/// <summary>Reads text with fields or expressions in braces, such as <c>{name} ({round(height)} m)</c>.</summary>
internal static partial class TemplateParser
{
    /// <summary>Gives an expression for each stretch of plain text and each pair of braces.</summary>
    public static Expression[] ParseParts(string text) =>
        [.. Part().Matches(text).Select(part => ParsePart(part.Value))];

    private static Expression ParsePart(string part)
    {
        if (part is "{{" or "}}")
            return Expression.Constant(part[..1]);
        if (part is "{" or "}")
            throw new FormatException("A brace has no partner. Write {{ or }} for the brace itself.");
        if (!part.StartsWith('{'))
            return Expression.Constant(part);

        // A field's name needs no quotes here, even with spaces or hyphens in it, but "a - b" is a subtraction.
        string inBraces = part[1..^1];
        bool isFieldName = BareName().IsMatch(inBraces) && !inBraces.Contains(" - ", StringComparison.Ordinal);
        return isFieldName ? Expression.Field(inBraces.Trim()) : Expression.Parse(inBraces);
    }

    /// <summary>Matches a doubled brace, a pair of braces with its content, a lone brace, or plain text.</summary>
    [GeneratedRegex(@"\{\{|\}\}|\{[^{}]*\}|[{}]|[^{}]+")]
    private static partial Regex Part();

    /// <summary>Matches a name of up to three words.</summary>
    [GeneratedRegex(@"^\s*[\p{L}_][\w:.\-]*( [\w:.\-]+){0,2}\s*$")]
    private static partial Regex BareName();
}
