using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Expressions;

/// <summary>Gives nothing where a part is missing or of no use, as SQL does. Thread-safe, and never throws.</summary>
internal delegate Value Evaluator(in Feature feature);

/// <summary>Binds expressions to the fields of a source.</summary>
internal static class Compiler
{
    /// <exception cref="StyleException">A field does not exist, or a shape is misplaced.</exception>
    public static Evaluator Bind(Expression expression, FeatureSource source)
    {
        switch (expression.Name)
        {
            case Expression.ConstantName:
                var value = expression.Value;
                return (in _) => value;
            case Expression.FieldName:
                if (source.MayLackFields && FeatureSource.FindField(source.Fields, expression.Value.Text) is null)
                    return (in _) => default;
                int field = FieldOf(expression.Value.Text, source);
                return (in feature) => feature[field];
            case Expression.ShapeName:
                throw new StyleException(
                    "A geometry can stand only in a spatial test, such as INTERSECTS(geom, POINT(1 2))."
                );
            case var name when SpatialTests.Has(name):
                return SpatialTests.Bind(expression, source.Crs);
            default:
                var bound = Functions.Bind(
                    expression.Name,
                    Array.ConvertAll(expression.Arguments, argument => Bind(argument, source))
                );
                if (
                    expression.Arguments.Length == 0
                    || !Array.TrueForAll(expression.Arguments, argument => argument.IsConstant)
                )
                {
                    return bound;
                }

                var folded = bound(default);
                return (in _) => folded;
        }
    }

    /// <exception cref="StyleException">There is no such field.</exception>
    public static int FieldOf(string name, FeatureSource source) =>
        FeatureSource.FindField(source.Fields, name)
        ?? throw new StyleException(
            $"There is no field \"{(name.Length > 80 ? name[..80] : name)}\".{(source.Fields.Count == 0 ? " The source has none." : Spelling.Suggest(name, source.Fields))}"
        );
}
