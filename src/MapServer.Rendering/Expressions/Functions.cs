using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using static MapServer.Rendering.Expressions.ChoiceFunctions;
using static MapServer.Rendering.Expressions.TextFunctions;

namespace MapServer.Rendering.Expressions;

/// <summary>The table of the operators and functions of expressions, other than the spatial tests.</summary>
internal static class Functions
{
    private const int Unlimited = int.MaxValue;

    /// <summary>The most that <see cref="Math.Round(double, int)"/> accepts.</summary>
    private const int MaxDecimals = 15;

    private static readonly Dictionary<string, Function> ByName = new()
    {
        ["and"] = new(MinArguments: 1, Unlimited, operands => BindLogic(operands, decidingValue: false)),
        ["or"] = new(MinArguments: 1, Unlimited, operands => BindLogic(operands, decidingValue: true)),
        ["not"] = Unary(value => !value.IsTrue),
        ["="] = Comparison(order => order == 0),
        ["<>"] = Comparison(order => order != 0),
        ["<"] = Comparison(order => order < 0),
        ["<="] = Comparison(order => order <= 0),
        [">"] = Comparison(order => order > 0),
        [">="] = Comparison(order => order >= 0),
        ["between"] = new(MinArguments: 3, MaxArguments: 3, args => (in feature) => IsBetween(args, feature)),
        ["in"] = new(MinArguments: 2, Unlimited, args => (in feature) => IsIn(args, feature)),
        ["isnull"] = new(MinArguments: 1, MaxArguments: 1, args => (in feature) => args[0](feature).IsNull),
        ["like"] = Binary((text, pattern) => IsLike(text.Text, pattern.Text)),

        ["+"] = Binary((a, b) => a.Number + b.Number),
        ["-"] = Binary((a, b) => a.Number - b.Number),
        ["*"] = Binary((a, b) => a.Number * b.Number),
        ["/"] = Binary((a, b) => a.Number / b.Number),
        ["%"] = Binary((a, b) => a.Number % b.Number),
        ["div"] = Binary((a, b) => Math.Truncate(a.Number / b.Number)),
        ["pow"] = Binary((a, b) => Math.Pow(a.Number, b.Number)),
        ["min"] = Binary((a, b) => Math.Min(a.Number, b.Number)),
        ["max"] = Binary((a, b) => Math.Max(a.Number, b.Number)),
        ["abs"] = Unary(value => Math.Abs(value.Number)),
        ["sqrt"] = Unary(value => Math.Sqrt(value.Number)),
        ["log"] = Unary(value => Math.Log(value.Number)),
        ["log10"] = Unary(value => Math.Log10(value.Number)),
        ["exp"] = Unary(value => Math.Exp(value.Number)),
        ["floor"] = Unary(value => Math.Floor(value.Number)),
        ["ceil"] = Unary(value => Math.Ceiling(value.Number)),
        ["round"] = new(MinArguments: 1, MaxArguments: 2, args => (in feature) => Round(args, feature)),
        ["number"] = Unary(value => value.Number),

        ["lower"] = Unary(value => value.Text.ToLowerInvariant()),
        ["upper"] = Unary(value => value.Text.ToUpperInvariant()),
        ["trim"] = Unary(value => value.Text.Trim()),
        ["length"] = Unary(value => (double)value.Text.Length),
        ["substring"] = new(MinArguments: 2, MaxArguments: 3, args => (in feature) => Substring(args, feature)),
        ["concat"] = new(MinArguments: 1, Unlimited, args => (in feature) => Concatenate(args, feature)),

        ["coalesce"] = new(MinArguments: 1, Unlimited, args => (in feature) => Coalesce(args, feature)),
        // A time such as "2024-03" names a period, and counts as its first instant.
        ["time"] = Unary(value => TimeText.Parse(value.Text)?.First ?? double.NaN),
        ["fade"] = Binary((color, opacity) => Fade(color.Text, opacity)),
        ["case"] = new(MinArguments: 2, Unlimited, args => (in feature) => Case(args, feature)),
        ["recode"] = new(MinArguments: 3, Unlimited, args => (in feature) => Recode(args, feature)),
        ["categorize"] = new(MinArguments: 2, Unlimited, args => (in feature) => Categorize(args, feature)),
        ["interpolate"] = new(MinArguments: 3, Unlimited, args => (in feature) => Interpolate(args, feature)),

        ["scale"] = WithoutArguments((in feature) => feature.Scale),
        ["featureid"] = WithoutArguments((in feature) => feature.Id),
        ["dimension"] = WithoutArguments((in feature) => (double)feature.Table!.Shapes.DimensionOf(feature.Index)),
    };

    /// <summary>The names that CQL2, GeoServer and QGIS have for the same functions.</summary>
    private static readonly Dictionary<string, string> Aliases = new()
    {
        ["casei"] = "lower",
        ["strtolowercase"] = "lower",
        ["strtouppercase"] = "upper",
        ["strtrim"] = "trim",
        ["strlength"] = "length",
        ["strconcat"] = "concat",
        ["concatenate"] = "concat",
        ["strsubstring"] = "substring",
        ["strsubstringstart"] = "substring",
        ["if_then_else"] = "case",
        ["if"] = "case",
        ["date"] = "time",
        ["timestamp"] = "time",
        ["parsedouble"] = "number",
        ["to_real"] = "number",
        ["ln"] = "log",
        ["equalto"] = "=",
        ["notequalto"] = "<>",
        ["lessthan"] = "<",
        ["lessequalthan"] = "<=",
        ["greaterthan"] = ">",
        ["greaterequalthan"] = ">=",
    };

    /// <summary>Gives the one name that a function has in expressions, whatever its alias or letter case.</summary>
    /// <exception cref="FormatException">There is no such function, or it cannot take so many arguments.</exception>
    public static string Resolve(string writtenName, int argumentCount)
    {
        string name = writtenName.ToLowerInvariant();
        name = Aliases.GetValueOrDefault(name, name);
        if (SpatialTests.Has(name))
            return name;

        if (!ByName.TryGetValue(name, out var function))
        {
            var namesWithoutOperators = ByName.Keys.Where(known => char.IsLetter(known[0]));
            string suggestion = Spelling.Suggest(name, namesWithoutOperators);
            string shownName = Expression.ShortenForMessage(writtenName);
            throw new FormatException($"There is no function \"{shownName}\".{suggestion}");
        }

        if (argumentCount < function.MinArguments || argumentCount > function.MaxArguments)
            throw new FormatException($"\"{writtenName}\" cannot take {argumentCount} argument(s).");
        return name;
    }

    public static Evaluator Bind(string name, Evaluator[] arguments) => ByName[name].Bind(arguments);

    private static Function WithoutArguments(Evaluator evaluate) =>
        new(MinArguments: 0, MaxArguments: 0, _ => evaluate);

    /// <summary>A function of one value, which gives null for null.</summary>
    private static Function Unary(Func<Value, Value> apply)
    {
        return new Function(MinArguments: 1, MaxArguments: 1, BindOperand);

        Evaluator BindOperand(Evaluator[] operands) =>
            (in feature) =>
            {
                var value = operands[0](feature);
                return value.IsNull ? Value.Null : apply(value);
            };
    }

    /// <summary>A function of two values, which gives null if either is null.</summary>
    private static Function Binary(Func<Value, Value, Value> apply)
    {
        return new Function(MinArguments: 2, MaxArguments: 2, BindOperands);

        Evaluator BindOperands(Evaluator[] operands) =>
            (in feature) =>
            {
                var first = operands[0](feature);
                if (first.IsNull)
                    return Value.Null;
                var second = operands[1](feature);
                return second.IsNull ? Value.Null : apply(first, second);
            };
    }

    /// <summary>A test of the order of two values, which gives null if they cannot be compared.</summary>
    private static Function Comparison(Func<int, bool> holds)
    {
        return new Function(MinArguments: 2, MaxArguments: 2, BindOperands);

        Evaluator BindOperands(Evaluator[] operands) =>
            (in feature) =>
            {
                int? order = Value.Compare(operands[0](feature), operands[1](feature));
                return order is null ? Value.Null : holds(order.Value);
            };
    }

    /// <summary>
    /// AND or OR in SQL's three-valued logic. One operand with the deciding value settles the result. Failing that,
    /// one that is null makes the result null.
    /// </summary>
    private static Evaluator BindLogic(Evaluator[] operands, bool decidingValue) =>
        (in feature) =>
        {
            Value result = !decidingValue;
            foreach (var operand in operands)
            {
                var value = operand(feature);
                if (value.IsNull)
                    result = Value.Null;
                else if (value.IsTrue == decidingValue)
                    return decidingValue;
            }
            return result;
        };

    /// <summary>Evaluates <c>between(value, low, high)</c>, which includes both ends.</summary>
    private static Value IsBetween(Evaluator[] arguments, in Feature feature)
    {
        var value = arguments[0](feature);
        if (Value.Compare(value, arguments[1](feature)) is not { } orderToLow)
            return Value.Null;
        if (Value.Compare(value, arguments[2](feature)) is not { } orderToHigh)
            return Value.Null;
        return orderToLow >= 0 && orderToHigh <= 0;
    }

    /// <summary>Evaluates <c>in(value, candidate, candidate, ...)</c>.</summary>
    private static Value IsIn(Evaluator[] arguments, in Feature feature)
    {
        var value = arguments[0](feature);
        for (int i = 1; i < arguments.Length; i++)
        {
            if (Value.Compare(value, arguments[i](feature)) == 0)
                return true;
        }
        return value.IsNull ? Value.Null : false;
    }

    /// <summary>Evaluates <c>round(number, [decimals])</c>.</summary>
    private static Value Round(Evaluator[] arguments, in Feature feature)
    {
        double number = arguments[0](feature).Number;
        int decimals = 0;
        if (arguments.Length > 1)
            decimals = Math.Clamp((int)arguments[1](feature).Number, 0, MaxDecimals);
        return Math.Round(number, decimals, MidpointRounding.AwayFromZero);
    }

    private static string? Fade(string cssColor, Value opacity) =>
        Color.TryParse(cssColor, out var color) ? color.WithOpacity(opacity.Number).ToString() : null;

    /// <param name="Bind">Makes the evaluator of a call from the evaluators of its arguments.</param>
    private sealed record Function(int MinArguments, int MaxArguments, Func<Evaluator[], Evaluator> Bind);
}
