using System.Collections.Concurrent;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>What a style's expressions and files come to for one source. Each is bound or read once. Thread-safe.</summary>
/// <param name="folder">Where relative paths start.</param>
internal sealed class StyleResources(
    FeatureSource source,
    string folder,
    ConcurrentDictionary<string, MarkerImage>? images = null
)
{
    private readonly ConcurrentDictionary<Expression, (Evaluator, bool)> _bound = new();
    private readonly ConcurrentDictionary<string, MarkerImage> _images = images ?? new();

    public (Evaluator Evaluate, bool UsesFeature) Bind(Expression expression) =>
        _bound.GetOrAdd(expression, _ => (Compiler.Bind(expression, source), expression.UsesFeature));

    /// <summary>The fields of every expression that has been bound.</summary>
    public IEnumerable<string> Fields => _bound.Keys.SelectMany(FieldsOf).Distinct().Order(StringComparer.Ordinal);

    /// <summary>The same pictures, for another source.</summary>
    public StyleResources On(FeatureSource other) => new(other, folder, _images);

    public MarkerImage Image(string path) => _images.GetOrAdd(path, _ => MarkerImage.Load(path, folder));

    /// <summary>Changes when a picture does.</summary>
    public IEnumerable<string> Fingerprints =>
        _images.Values.Select(image => image.Fingerprint).Order(StringComparer.Ordinal);

    private static IEnumerable<string> FieldsOf(Expression expression) =>
        expression.Name == Expression.FieldName ? [expression.Value.Text] : expression.Arguments.SelectMany(FieldsOf);
}

/// <summary>A number of a style: fixed for a view, or read from each feature.</summary>
/// <param name="Fixed">Also what a feature without a value gets.</param>
internal readonly record struct Amount(double Fixed, Evaluator? Evaluate, double Least, double Most, double Factor)
{
    /// <summary>The largest size, whatever the sign, that any feature can get.</summary>
    public double Largest => Evaluate is null ? Math.Abs(Fixed) : Most * Factor;

    public double For(in Feature feature) =>
        Evaluate?.Invoke(feature).Number is { } number && !double.IsNaN(number)
            ? Math.Clamp(number, Least, Most) * Factor
            : Fixed;
}

/// <summary>A colour of a style: fixed for a view, or read from each feature. Text that is no colour gives grey.</summary>
internal readonly record struct Tint(Color Fixed, Evaluator? Evaluate)
{
    private static readonly Memo<string, Color> Parsed = new(
        1 << 20,
        text => Color.TryParse(text, out var color) ? color : new(128, 128, 128),
        _ => 64
    );

    public static Color Of(Value value) => Parsed[value.Text.Length > 64 ? "" : value.Text];

    public Color For(in Feature feature) => Evaluate is null ? Fixed : Of(Evaluate(feature));
}

/// <summary>Settles a style's values for one scale and DPI, and counts those that differ from feature to feature.</summary>
internal sealed class StyleBinding(StyleResources resources, double scale, double dpiScale, bool antialias)
{
    /// <summary>The margin that a view reads around itself follows from these.</summary>
    public const double LargestSize = 512,
        LargestSizeFromData = 128;

    public StyleResources Resources => resources;

    public double Scale => scale;

    public double DpiScale => dpiScale;

    public bool Antialias => antialias;

    /// <summary>Degrees by which the map is turned clockwise.</summary>
    public double Rotation { get; init; }

    public int Varying { get; private set; }

    public Evaluator Bind(Expression expression)
    {
        var (evaluate, usesFeature) = resources.Bind(expression);
        if (usesFeature)
            Varying++;
        return evaluate;
    }

    /// <summary>In pixels of the view.</summary>
    public Amount Size(Expression expression, double fallback, bool signed = false) =>
        (expression.UsesFeature ? LargestSizeFromData : LargestSize) is var most
            ? Number(expression, fallback, signed ? -most : 0, most, dpiScale)
            : default;

    public Amount Opacity(Expression expression) => Number(expression, 1, 0, 1);

    public Amount Angle(Expression expression) => Number(expression, 0, -1e9, 1e9);

    /// <summary>An angle from attributes is a direction on the map, and turns with it. A fixed one belongs to the symbol.</summary>
    public double TurnOf(Expression angle) => angle.UsesFeature ? Rotation : 0;

    /// <exception cref="StyleException">A constant is no number, or out of range.</exception>
    public Amount Number(Expression expression, double fallback, double least, double most, double factor = 1)
    {
        if (expression.IsConstant && !(expression.Value.Number >= least && expression.Value.Number <= most))
        {
            throw new StyleException(
                FormattableString.Invariant($"{expression} is not a number from {least} to {most}.")
            );
        }
        int before = Varying;
        var amount = new Amount(fallback * factor, Bind(expression), least, most, factor);
        return Varying > before ? amount : new(amount.For(new(null, 0, scale)), null, least, most, factor);
    }

    public Tint Color(Paint paint)
    {
        try
        {
            int before = Varying;
            var evaluate = Bind(paint.Expression);
            return Varying > before ? new(default, evaluate) : new(Tint.Of(evaluate(new(null, 0, scale))), null);
        }
        catch (StyleException error) when (paint.Expression.Name == Expression.FieldName)
        {
            throw new StyleException($"{paint.Expression} is no CSS colour. {error.Message}");
        }
    }
}
