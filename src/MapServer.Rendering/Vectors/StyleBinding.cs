using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>
/// Turns a style's expressions into numbers and colours for one scale and DPI. What does not depend on the feature
/// is evaluated here, once.
/// </summary>
internal sealed class StyleBinding(StyleResources resources, double scale, double dpiScale, bool antialias)
{
    /// <summary>The limit on a fixed size, in pixels. It bounds the margin that a view reads around itself.</summary>
    public const double MaxSizePixels = 512;

    /// <summary>The limit on a size from attributes, in pixels. A view's margin must allow for all of it.</summary>
    public const double MaxSizeFromDataPixels = 128;

    private const double MaxAngleDegrees = 1e9;

    public StyleResources Resources => resources;

    /// <summary>The scale denominator.</summary>
    public double Scale => scale;

    public double DpiScale => dpiScale;

    public bool Antialias => antialias;

    /// <summary>Degrees by which the map is turned clockwise.</summary>
    public double Rotation { get; init; }

    /// <summary>
    /// How many of the expressions bound so far depend on the feature. A symbol compares the count before and after
    /// binding its values, to learn whether all features look the same.
    /// </summary>
    public int VaryingCount { get; private set; }

    /// <summary>A stand-in feature that has only the scale, for expressions that use no real feature.</summary>
    private Feature ScaleOnly => Feature.None with { Scale = scale };

    /// <summary>Binds an expression, and counts it in <see cref="VaryingCount"/> if it uses the feature.</summary>
    /// <summary>What the expressions that have been bound so far read of a feature.</summary>
    public FeatureNeeds Needs { get; private set; } = FeatureNeeds.None;

    public Evaluator Bind(Expression expression) => Bind(expression, out _);

    /// <summary>Binds a length, which comes out in pixels of the view.</summary>
    /// <param name="signed">Whether the length may be negative, as an offset may.</param>
    public Amount Size(Expression expression, double fallback, bool signed = false)
    {
        double largest = expression.UsesFeature ? MaxSizeFromDataPixels : MaxSizePixels;
        double smallest = signed ? -largest : 0;
        return Number(expression, fallback, smallest, largest, factor: dpiScale);
    }

    public Amount Opacity(Expression expression) => Number(expression, fallback: 1, min: 0, max: 1);

    public Amount Angle(Expression expression) => Number(expression, fallback: 0, -MaxAngleDegrees, MaxAngleDegrees);

    /// <summary>
    /// The degrees to add to an angle because the map is turned. An angle from attributes is a direction on the map,
    /// and turns with it. A fixed angle belongs to the symbol, and does not.
    /// </summary>
    public double MapRotationFor(Expression angle) => angle.UsesFeature ? Rotation : 0;

    /// <summary>Binds a number, which is kept within a range and then multiplied by a factor.</summary>
    /// <exception cref="StyleException">A constant is no number, or out of range.</exception>
    public Amount Number(Expression expression, double fallback, double min, double max, double factor = 1)
    {
        if (expression.IsConstant)
        {
            bool isInRange = expression.Value.Number >= min && expression.Value.Number <= max;
            if (!isInRange)
            {
                throw new StyleException(
                    FormattableString.Invariant($"{expression} is not a number from {min} to {max}.")
                );
            }
        }

        var evaluate = Bind(expression, out bool usesFeature);
        var amount = new Amount(fallback * factor, evaluate, min, max, factor);
        if (usesFeature)
            return amount;
        return amount with { Fixed = amount.For(ScaleOnly), Evaluate = null };
    }

    public Tint Color(Paint paint)
    {
        try
        {
            var evaluate = Bind(paint.Expression, out bool usesFeature);
            if (usesFeature)
                return new Tint(Fixed: default, evaluate);
            return new Tint(Tint.Of(evaluate(ScaleOnly)));
        }
        catch (StyleException error) when (paint.Expression.IsField)
        {
            // A misspelt colour name is parsed as the name of a field.
            throw new StyleException($"{paint.Expression} is no CSS colour. {error.Message}");
        }
    }

    private Evaluator Bind(Expression expression, out bool usesFeature)
    {
        var bound = resources.Bind(expression);
        usesFeature = bound.UsesFeature;
        if (usesFeature)
            VaryingCount++;
        Needs = Needs.Union(bound.Needs);
        return bound.Evaluate;
    }
}
