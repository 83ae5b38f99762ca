using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Expressions;

/// <summary>Finds the tests of fields against constants that a filter implies, for a source to apply.</summary>
/// <param name="scale">The scale denominator at which the filter will be evaluated.</param>
internal sealed class ConditionFinder(FeatureSource source, double scale)
{
    private static readonly Dictionary<string, Orders> OrdersByOperator = new()
    {
        ["="] = Orders.Equal,
        ["<>"] = Orders.Less | Orders.Greater,
        ["<"] = Orders.Less,
        ["<="] = Orders.Less | Orders.Equal,
        [">"] = Orders.Greater,
        [">="] = Orders.Greater | Orders.Equal,
    };

    /// <summary>Gives a condition that holds for at least the features that a filter accepts.</summary>
    public Condition Of(Expression? filter) => filter is null ? Condition.Always : When(filter, outcome: true);

    /// <summary>Gives the orders that a comparison accepts once its sides have changed places.</summary>
    private static Orders Mirror(Orders orders)
    {
        var mirrored = orders & Orders.Equal;
        if (orders.HasFlag(Orders.Less))
            mirrored |= Orders.Greater;
        if (orders.HasFlag(Orders.Greater))
            mirrored |= Orders.Less;
        return mirrored;
    }

    /// <summary>
    /// Gives a condition that holds wherever a filter has an outcome. A filter that gives null has neither outcome.
    /// </summary>
    private Condition When(Expression filter, bool outcome)
    {
        if (ConstantOf(filter) is { } constant)
            return !constant.IsNull && constant.IsTrue == outcome ? Condition.Always : Condition.Never;
        if (filter.IsField)
            return WhenFlag(filter, outcome);

        var arguments = filter.Arguments;
        if (OrdersByOperator.TryGetValue(filter.Name, out var orders))
            return WhenOrdered(arguments[0], outcome ? orders : Orders.All & ~orders, arguments[1]);

        return filter.Name switch
        {
            "and" => WhenJoined(arguments, outcome, needsAll: outcome),
            "or" => WhenJoined(arguments, outcome, needsAll: !outcome),
            "not" => When(arguments[0], !outcome),
            "between" => WhenBetween(arguments[0], low: arguments[1], high: arguments[2], outcome),
            "in" => WhenInList(arguments[0], arguments[1..], outcome),
            "like" => WhenLike(arguments[0], pattern: arguments[1], outcome),
            "isnull" => WhenNull(arguments[0], outcome),
            _ => Condition.Always,
        };
    }

    private Condition WhenJoined(Expression[] filters, bool outcome, bool needsAll)
    {
        var parts = filters.Select(filter => When(filter, outcome));
        return needsAll ? Condition.And(parts) : Condition.Or(parts);
    }

    /// <summary>Handles a field that stands alone as a filter.</summary>
    private Condition WhenFlag(Expression flag, bool outcome)
    {
        if (OperandOf(flag) is not var (field, reading) || source.FieldTypes[field] != FieldType.Boolean)
            return Condition.Always;
        return new Condition.Comparison(field, reading, Orders.Equal, outcome);
    }

    private Condition WhenOrdered(Expression left, Orders orders, Expression right)
    {
        if (!left.UsesFeature && right.UsesFeature)
            return WhenOrdered(right, Mirror(orders), left);
        if (OperandOf(left) is not var (field, reading) || ConstantOf(right) is not { } constant)
            return Condition.Always;
        return constant.IsNull ? Condition.Never : new Condition.Comparison(field, reading, orders, constant);
    }

    private Condition WhenBetween(Expression value, Expression low, Expression high, bool outcome)
    {
        if (!outcome)
            return Condition.Or([WhenOrdered(value, Orders.Less, low), WhenOrdered(value, Orders.Greater, high)]);

        var isNotBelow = WhenOrdered(value, Orders.Greater | Orders.Equal, low);
        var isNotAbove = WhenOrdered(value, Orders.Less | Orders.Equal, high);
        return Condition.And([isNotBelow, isNotAbove]);
    }

    private Condition WhenInList(Expression value, Expression[] candidates, bool outcome)
    {
        if (OperandOf(value) is not var (field, reading) || candidates.Any(candidate => candidate.UsesFeature))
            return Condition.Always;

        // Unlike in SQL, a null in the list has no effect on the outcome.
        var constants = candidates.Select(Evaluate).Where(constant => !constant.IsNull);
        return new Condition.InList(field, reading, [.. constants], IsNegated: !outcome);
    }

    private Condition WhenLike(Expression value, Expression pattern, bool outcome)
    {
        if (OperandOf(value) is not var (field, reading) || ConstantOf(pattern) is not { IsNull: false } constant)
            return Condition.Always;
        return new Condition.Like(field, reading, constant.Text, IsNegated: !outcome);
    }

    private Condition WhenNull(Expression value, bool outcome)
    {
        if (OperandOf(value) is not var (field, reading))
            return Condition.Always;
        return new Condition.IsNull(field, reading, IsNegated: !outcome);
    }

    private Value? ConstantOf(Expression expression)
    {
        if (expression.UsesFeature)
            return null;
        return Evaluate(expression);
    }

    private Value Evaluate(Expression constant) => Compiler.Bind(constant, source)(Feature.None with { Scale = scale });

    /// <summary>Gives the field that an expression reads and how, or null if it does more than read one.</summary>
    private (int Field, Reading Reading)? OperandOf(Expression expression)
    {
        if (expression.IsField)
        {
            int? found = FeatureSource.FindField(source.Fields, expression.Value.Text);
            return found is null ? null : (found.Value, Reading.AsStored);
        }

        if (expression.Arguments is not [var argument] || OperandOf(argument) is not var (field, inner))
            return null;
        return (expression.Name, inner) switch
        {
            ("number", Reading.AsStored) => (field, Reading.Number),
            ("number", Reading.Number or Reading.Instant) => (field, inner),
            ("time", Reading.AsStored) => (field, Reading.Instant),
            ("lower", Reading.AsStored) => (field, Reading.LowerCase),
            _ => null,
        };
    }
}
