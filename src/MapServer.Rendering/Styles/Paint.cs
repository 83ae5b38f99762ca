using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>A CSS colour, or an expression that gives one for each feature.</summary>
public sealed class Paint
{
    private Paint(Expression expression) => Expression = expression;

    public Expression Expression { get; }

    public static implicit operator Paint(Color color) => new(Expression.Constant(color.ToString()));

    /// <exception cref="FormatException">The text is neither.</exception>
    public static Paint Parse(string text) =>
        Color.TryParse(text, out var color) ? color
        : text.TrimStart().StartsWith('#') ? Color.Parse(text)
        : Of(Expression.Parse(text));

    /// <exception cref="FormatException">The expression is a constant that is no colour, or may choose one.</exception>
    public static Paint Of(Expression expression)
    {
        if (expression.IsConstant)
            return Color.Parse(expression.Value.Text);
        foreach (var choice in expression.Choices.Where(choice => !choice.IsNull))
            Color.Parse(choice.Text);
        return new(expression);
    }
}
