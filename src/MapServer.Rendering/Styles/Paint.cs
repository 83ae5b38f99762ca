using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>A CSS colour, or an expression that gives one for each feature.</summary>
public sealed class Paint
{
    private Paint(Expression expression) => Expression = expression;

    public Expression Expression { get; }

    public static implicit operator Paint(Color color) => new(Expression.Constant(color.ToString()));

    /// <exception cref="FormatException">The text is neither a colour nor an expression.</exception>
    public static Paint Parse(string text)
    {
        if (Color.TryParse(text, out var color))
            return color;

        // Text that starts with # was meant as a colour, so let the colour's parser say what is wrong with it.
        if (text.TrimStart().StartsWith('#'))
            return Color.Parse(text);
        return Of(Expression.Parse(text));
    }

    /// <exception cref="FormatException">The expression is a constant that is no colour, or may choose one.</exception>
    public static Paint Of(Expression expression)
    {
        if (expression.IsConstant)
            return Color.Parse(expression.Value.Text);

        ValidateChoices(expression);
        return new Paint(expression);
    }

    /// <summary>Throws unless each constant that an expression may choose is a colour.</summary>
    private static void ValidateChoices(Expression expression)
    {
        foreach (var choice in expression.Choices)
        {
            if (!choice.IsNull)
                Color.Parse(choice.Text);
        }
    }
}
