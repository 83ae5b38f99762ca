using MapServer.Rendering.Columns;
using NetTopologySuite.Geometries;

namespace MapServer.Rendering.Expressions;

/// <summary>
/// A filter, or a formula over a feature's attributes. CQL2, ECQL and OGC filters all become this tree. Immutable.
/// </summary>
public sealed class Expression
{
    internal const int MaxDepth = 64;
    private const int MaxNodes = 20_000;
    private const int MaxNameLengthInMessage = 80;

    // The three kinds of leaf have names that no function can have.
    private const string ConstantName = "'";
    private const string FieldName = ".";
    private const string ShapeName = "@";

    internal const string InstantFunction = "time";

    private readonly int _depth;
    private readonly int _nodeCount;

    private Expression(string name, Expression[] arguments)
    {
        Name = name;
        Arguments = arguments;
        _depth = 1 + arguments.Select(argument => argument._depth).DefaultIfEmpty().Max();
        _nodeCount = 1 + arguments.Sum(argument => argument._nodeCount);
        if (_depth > MaxDepth || _nodeCount > MaxNodes)
            throw TooLarge();
    }

    /// <summary>The expression in a form that is the same for equal trees.</summary>
    public string Text =>
        Name switch
        {
            ConstantName => FormatConstant(Value),
            FieldName => Quote(Value.Text, "\""),
            ShapeName => $"{Value.Text};{Shape!.AsText()}",
            _ when IsInfix => string.Join($" {Name.ToUpperInvariant()} ", Arguments.Select(FormatOperand)),
            _ => $"{Name}({string.Join(", ", Arguments.Select(argument => argument.Text))})",
        };

    /// <summary>A function's name in lower case, or one of the three names that mark a leaf.</summary>
    internal string Name { get; }

    internal Expression[] Arguments { get; }

    /// <summary>
    /// What a leaf holds: a constant's value, a field's name, or the code of a shape's CRS. That code is null if the
    /// shape is in the layer's own CRS.
    /// </summary>
    internal Value Value { get; private init; }

    internal Geometry? Shape { get; private init; }

    /// <summary>The text to show to people: what was parsed, or else <see cref="Text"/>.</summary>
    internal string Written
    {
        get => field ?? Text;
        private set;
    }

    internal bool IsConstant => Name == ConstantName;

    internal bool IsField => Name == FieldName;

    internal bool IsShape => Name == ShapeName;

    /// <summary>Whether the expression reads a value as an instant in time.</summary>
    internal bool IsInstant => Name == InstantFunction;

    /// <summary>Whether the result can differ from feature to feature.</summary>
    internal bool UsesFeature =>
        Name is FieldName or ShapeName or "featureid" or "dimension"
        || Array.Exists(Arguments, argument => argument.UsesFeature);

    /// <summary>The constants that the expression can choose as its result. A constant has only itself.</summary>
    internal IEnumerable<Value> Choices
    {
        get
        {
            if (IsConstant)
                return [Value];
            var results = Arguments.Where((_, index) => IsPossibleResult(index));
            return results.SelectMany(result => result.Choices);
        }
    }

    /// <summary>Whether the function is written between its arguments.</summary>
    private bool IsInfix
    {
        get
        {
            bool isOperator = !char.IsLetter(Name[0]) || Name is "and" or "or" or "like";
            return isOperator && Arguments.Length > 1;
        }
    }

    public static implicit operator Expression(double number) => Constant(number);

    /// <summary>Reads CQL2 text, or the common forms of ECQL.</summary>
    /// <exception cref="FormatException">The text is not valid. The message says where and why.</exception>
    public static Expression Parse(string text)
    {
        var expression = new CqlParser(text).Parse();
        expression.Written = text.Trim();
        return expression;
    }

    public override string ToString() => Text;

    /// <summary>Reads text with expressions in braces. Doubled braces stand for themselves.</summary>
    internal static Expression ParseTemplate(string text) => Join(TemplateParser.ParseParts(text));

    /// <summary>Concatenates the texts of some expressions.</summary>
    internal static Expression Join(Expression[] parts) =>
        parts.Length switch
        {
            0 => Constant(""),
            1 => parts[0],
            _ => Call("concat", parts),
        };

    internal static Expression Constant(Value value) =>
        new(ConstantName, []) { Value = value.IsText ? Value.Literal(value.Text) : value };

    internal static Expression Field(string name) => new(FieldName, []) { Value = name };

    /// <summary>A geometry, for a spatial test.</summary>
    /// <param name="crs">The code of the geometry's CRS, or null for the layer's own.</param>
    internal static Expression FromGeometry(Geometry shape, string? crs) =>
        new(ShapeName, []) { Shape = shape, Value = crs };

    /// <exception cref="FormatException">There is no such function, or the arguments do not fit it.</exception>
    internal static Expression Call(string name, params Expression[] arguments)
    {
        name = Functions.Resolve(name, arguments.Length);
        if (name == "categorize")
            RequireRisingStops(name, arguments, firstStopIndex: 2);
        if (name == "interpolate")
            RequireRisingStops(name, arguments, firstStopIndex: 1);

        // If one side of a comparison is a time, all sides compare as instants, however each is written.
        bool isComparison = name is "=" or "<>" or "<" or "<=" or ">" or ">=" or "between" or "in";
        if (isComparison && Array.Exists(arguments, argument => argument.IsInstant))
            arguments = Array.ConvertAll(arguments, AsInstant);

        return new Expression(name, arguments);
    }

    /// <summary>Reads a value as an instant in time, unless it is one already.</summary>
    internal static Expression AsInstant(Expression value) =>
        value.IsInstant ? value : new Expression(InstantFunction, [value]);

    /// <summary>Combines two filters, either of which may be absent.</summary>
    internal static Expression? And(Expression? first, Expression? second)
    {
        if (first is null)
            return second;
        if (second is null)
            return first;
        return Call("and", first, second);
    }

    internal static FormatException TooLarge() =>
        new($"An expression is limited to {MaxNodes:N0} parts, nested {MaxDepth} deep.");

    /// <summary>Cuts a name from a request to a length that an error message can quote.</summary>
    internal static string ShortenForMessage(string name) =>
        name.Length > MaxNameLengthInMessage ? name[..MaxNameLengthInMessage] : name;

    /// <summary>Checks that no constant stop is above the next. Every second argument is a stop.</summary>
    private static void RequireRisingStops(string function, Expression[] arguments, int firstStopIndex)
    {
        for (int i = firstStopIndex; i + 2 < arguments.Length; i += 2)
        {
            var stop = arguments[i];
            var nextStop = arguments[i + 2];
            if (stop.IsConstant && nextStop.IsConstant && stop.Value.Number > nextStop.Value.Number)
                throw new FormatException($"The values in {function}() must be in rising order.");
        }
    }

    private static string FormatConstant(Value value)
    {
        if (value.IsNull)
            return "NULL";
        return value.IsText ? Quote(value.Text, "'") : value.Text;
    }

    private static string FormatOperand(Expression operand) =>
        operand.Arguments.Length > 1 ? $"({operand.Text})" : operand.Text;

    private static string Quote(string text, string quote) =>
        quote + text.Replace(quote, quote + quote, StringComparison.Ordinal) + quote;

    /// <summary>Whether an argument is one of the results that this call chooses among.</summary>
    /// <remarks><see cref="ChoiceFunctions"/> describes the arguments of each function.</remarks>
    private bool IsPossibleResult(int index)
    {
        bool isOdd = index % 2 == 1;
        bool isLast = index == Arguments.Length - 1;
        return Name switch
        {
            "case" => isOdd || isLast,
            "categorize" => isOdd,
            "recode" => index > 0 && (!isOdd || isLast),
            "interpolate" => index > 0 && !isOdd && !IsWord(Arguments[index - 1]),
            _ => false,
        };

        // GeoServer puts words for its options after the stops, where they look like one more pair.
        static bool IsWord(Expression stop) => stop.IsConstant && double.IsNaN(stop.Value.Number);
    }
}
