using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Text with fields or expressions in braces.</summary>
public sealed record TextTemplate(Expression Expression)
{
    /// <exception cref="FormatException">A brace has no partner, or holds no expression.</exception>
    public static TextTemplate Parse(string text) => new(Expression.ParseTemplate(text));
}
