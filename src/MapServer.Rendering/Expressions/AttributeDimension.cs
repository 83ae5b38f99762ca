using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Expressions;

/// <summary>A dimension whose values are an attribute of features, so that choosing values filters them.</summary>
/// <param name="Attribute">Gives each feature's value.</param>
internal sealed record AttributeDimension(string Name, string Units, double[] Values, Expression Attribute)
    : Dimension(Name, Units, Values)
{
    /// <summary>Makes a filter that passes the features whose value is within any of the spans.</summary>
    public Expression FilterFor(List<(double First, double Last)> spans)
    {
        var value = Expression.Call("number", Attribute);
        var tests = spans.Select(span => Expression.Call("between", value, span.First, span.Last));
        return Expression.Call("or", [.. tests]);
    }
}
