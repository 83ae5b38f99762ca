using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Expressions;

/// <summary>Binds expressions to the fields of a source.</summary>
internal static class Compiler
{
    /// <exception cref="StyleException">A field does not exist, or a shape is misplaced.</exception>
    public static Evaluator Bind(Expression expression, FeatureSource source)
    {
        if (expression.IsConstant)
            return BindConstant(expression.Value);
        if (expression.IsField)
            return BindField(expression.Value.Text, source);
        if (expression.IsShape)
        {
            throw new StyleException(
                "A geometry can stand only in a spatial test, such as INTERSECTS(geom, POINT(1 2))."
            );
        }

        if (SpatialTests.Has(expression.Name))
            return SpatialTests.Bind(expression, source.Crs);
        return BindCall(expression, source);
    }

    /// <summary>Finds what must be read of a feature to evaluate an expression that has been bound.</summary>
    public static FeatureNeeds NeedsOf(Expression expression, FeatureSource source)
    {
        if (expression.IsField)
        {
            int? field = FeatureSource.FindField(source.Fields, expression.Value.Text);
            return field is null ? FeatureNeeds.None : FeatureNeeds.OfField(field.Value);
        }

        if (expression.Name == "dimension" || SpatialTests.Has(expression.Name))
            return FeatureNeeds.OnlyShapes;
        if (expression.Name == "featureid")
            return FeatureNeeds.OnlyIds;

        var needs = FeatureNeeds.None;
        foreach (var argument in expression.Arguments)
            needs = needs.Union(NeedsOf(argument, source));
        return needs;
    }

    /// <summary>The index of a field.</summary>
    /// <exception cref="StyleException">There is no such field.</exception>
    public static int FieldOf(string name, FeatureSource source)
    {
        if (FeatureSource.FindField(source.Fields, name) is { } index)
            return index;

        string hint = source.Fields.Count == 0 ? " The source has none." : Spelling.Suggest(name, source.Fields);
        throw new StyleException($"There is no field \"{Expression.ShortenForMessage(name)}\".{hint}");
    }

    private static Evaluator BindConstant(Value value) => (in _) => value;

    private static Evaluator BindField(string name, FeatureSource source)
    {
        if (source.MayLackFields && FeatureSource.FindField(source.Fields, name) is null)
            return (in _) => Value.Null;

        int index = FieldOf(name, source);
        return (in feature) => feature[index];
    }

    /// <summary>Binds a function. If it has arguments and all are constants, it is evaluated now, only once.</summary>
    private static Evaluator BindCall(Expression call, FeatureSource source)
    {
        var arguments = Array.ConvertAll(call.Arguments, argument => Bind(argument, source));
        var evaluate = Functions.Bind(call.Name, arguments);

        bool isConstant = arguments.Length > 0 && Array.TrueForAll(call.Arguments, argument => argument.IsConstant);
        return isConstant ? BindConstant(evaluate(Feature.None)) : evaluate;
    }
}
