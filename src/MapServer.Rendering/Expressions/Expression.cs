using System.Text.RegularExpressions;
using MapServer.Rendering.Features;
using NetTopologySuite.Geometries;

namespace MapServer.Rendering.Expressions;

/// <summary>A filter, or a formula over a feature's attributes. CQL2, ECQL and OGC filters all become this tree. Immutable.</summary>
public sealed partial class Expression
{
    internal const int Deepest = 64,
        MostNodes = 20_000;
    internal const string ConstantName = "'",
        FieldName = ".",
        ShapeName = "@";

    private readonly int _depth,
        _nodes;

    private Expression(string name, Expression[] arguments)
    {
        (Name, Arguments) = (name, arguments);
        (_depth, _nodes) = (
            1 + arguments.Select(argument => argument._depth).DefaultIfEmpty().Max(),
            1 + arguments.Sum(argument => argument._nodes)
        );
        if (_depth > Deepest || _nodes > MostNodes)
            throw TooLarge();
    }

    /// <summary>The expression in a form that is the same for equal trees.</summary>
    public string Text =>
        Name switch
        {
            ConstantName => Value.IsText ? $"'{Value.Text.Replace("'", "''", StringComparison.Ordinal)}'"
            : Value.IsNull ? "NULL"
            : Value.Text,
            FieldName => $"\"{Value.Text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"",
            ShapeName => $"{Value.Text};{Shape!.AsText()}",
            _ when Arguments.Length > 1 && (!char.IsLetter(Name[0]) || Name is "and" or "or" or "like") => string.Join(
                $" {Name.ToUpperInvariant()} ",
                Arguments.Select(argument => argument.Arguments.Length > 1 ? $"({argument.Text})" : argument.Text)
            ),
            _ => $"{Name}({string.Join(", ", Arguments.Select(argument => argument.Text))})",
        };

    /// <summary>A function's name in lower case, or one of the three that mark a leaf.</summary>
    internal string Name { get; }

    internal Expression[] Arguments { get; }

    /// <summary>A constant, the name of a field, or the CRS code of a shape that is not in the layer's own system.</summary>
    internal Value Value { get; private init; }

    internal Geometry? Shape { get; private init; }

    /// <summary>For people: the text that was parsed, where there was one.</summary>
    internal string Written
    {
        get => field ?? Text;
        private set;
    }

    internal bool IsConstant => Name == ConstantName;

    internal bool UsesFeature =>
        Name is FieldName or ShapeName or "featureid" or "dimension"
        || Array.Exists(Arguments, argument => argument.UsesFeature);

    /// <summary>The constants among which it chooses, or the constant that it is.</summary>
    internal IEnumerable<Value> Choices =>
        IsConstant
            ? [Value]
            : Arguments
                .Where(
                    (_, at) =>
                        Name switch
                        {
                            "recode" => at > 0 && (at % 2 == 0 || at == Arguments.Length - 1),
                            "categorize" => at % 2 == 1,
                            "interpolate" => at > 0
                                && at % 2 == 0
                                && !(Arguments[at - 1].IsConstant && double.IsNaN(Arguments[at - 1].Value.Number)),
                            "case" => at % 2 == 1 || at == Arguments.Length - 1,
                            _ => false,
                        }
                )
                .SelectMany(choice => choice.Choices);

    public static implicit operator Expression(double number) => Constant(number);

    /// <summary>Reads CQL2 text, or the common forms of ECQL.</summary>
    /// <exception cref="FormatException">The message says where and why.</exception>
    public static Expression Parse(string text)
    {
        var expression = new CqlParser(text).Parse();
        expression.Written = text.Trim();
        return expression;
    }

    public override string ToString() => Text;

    /// <summary>Text with expressions in braces. Doubled braces stand for themselves.</summary>
    internal static Expression ParseTemplate(string text) =>
        Join([
            .. TemplateParts()
                .Matches(text)
                .Select(part =>
                    part.Value switch
                    {
                        "{{" or "}}" => Constant(part.Value[..1]),
                        "{" or "}" => throw new FormatException(
                            "A brace has no partner. Write {{ or }} for the brace itself."
                        ),
                        ['{', .. var inner, '}'] => BareName().IsMatch(inner)
                        && !inner.Contains(" - ", StringComparison.Ordinal)
                            ? Field(inner.Trim())
                            : Parse(inner),
                        _ => Constant(part.Value),
                    }
                ),
        ]);

    /// <summary>The parts' texts in a row.</summary>
    internal static Expression Join(Expression[] parts) =>
        parts switch
        {
            [] => Constant(""),
            [var only] => only,
            _ => Call("concat", parts),
        };

    internal static Expression Constant(Value value) =>
        new(ConstantName, []) { Value = value.IsText ? Value.Literal(value.Text) : value };

    internal static Expression Field(string name) => new(FieldName, []) { Value = name };

    internal static Expression Of(Geometry shape, string? crs) => new(ShapeName, []) { Shape = shape, Value = crs };

    /// <exception cref="FormatException">There is no such function, or it takes another number of arguments.</exception>
    internal static Expression Call(string name, params Expression[] arguments)
    {
        name = Functions.Resolve(name, arguments.Length);
        if (name is "categorize" or "interpolate" && !Rise(arguments, name == "categorize" ? 2 : 1))
            throw new FormatException($"The values in {name}() must be in rising order.");

        // A date and a timestamp compare as instants, however each is written.
        if (
            name is "=" or "<>" or "<" or "<=" or ">" or ">=" or "between" or "in"
            && Array.Exists(arguments, argument => argument.Name == "time")
        )
        {
            arguments = Array.ConvertAll(arguments, argument =>
                argument.Name == "time" ? argument : new("time", [argument])
            );
        }
        return new(name, arguments);
    }

    /// <summary>Both, where either may be absent.</summary>
    internal static Expression? And(Expression? first, Expression? second) =>
        first is null || second is null ? first ?? second : Call("and", first, second);

    internal static FormatException TooLarge() =>
        new($"An expression is limited to {MostNodes:N0} parts, nested {Deepest} deep.");

    /// <summary>Whether no constant among every second argument is above the next.</summary>
    private static bool Rise(Expression[] arguments, int first)
    {
        for (int at = first; at + 2 < arguments.Length; at += 2)
        {
            if (
                arguments[at].IsConstant
                && arguments[at + 2].IsConstant
                && arguments[at].Value.Number > arguments[at + 2].Value.Number
            )
            {
                return false;
            }
        }
        return true;
    }

    [GeneratedRegex(@"\{\{|\}\}|\{[^{}]*\}|[{}]|[^{}]+")]
    private static partial Regex TemplateParts();

    [GeneratedRegex(@"^\s*[\p{L}_][\w:.\-]*( [\w:.\-]+){0,2}\s*$")]
    private static partial Regex BareName();
}
