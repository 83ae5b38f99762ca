using MapServer.Rendering.Features;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Rendering.Expressions;

/// <summary>Reads CQL2 text and ECQL by recursive descent, loosest binding first.</summary>
internal sealed class CqlParser(string text)
{
    private static readonly string[] Comparisons = ["=", "==", "<>", "!=", "<", "<=", ">", ">="];
    private static readonly string[] ShapeWords =
    [
        "POINT",
        "LINESTRING",
        "POLYGON",
        "MULTIPOINT",
        "MULTILINESTRING",
        "MULTIPOLYGON",
        "GEOMETRYCOLLECTION",
    ];
    private readonly CqlTokens _tokens = new(text);
    private int _depth;

    public Expression Parse() =>
        Any() is var all && _tokens.Kind == TokenKind.End ? all : throw _tokens.Unexpected("An operator or the end");

    /// <summary>Filters with semicolons between them. One that is left empty is null.</summary>
    public List<Expression?> ParseList()
    {
        List<Expression?> filters = [];
        do filters.Add(_tokens.Sees(";") || _tokens.Kind == TokenKind.End ? null : Any());
        while (_tokens.Accept(";"));
        return _tokens.Kind == TokenKind.End
            ? filters
            : throw _tokens.Unexpected("An operator, a semicolon or the end");
    }

    private static Expression Instant(Expression value) => value.Name == "time" ? value : Call("time", value);

    private Expression Any() => Joined("or", () => Joined("and", Negation));

    private Expression Joined(string word, Func<Expression> part)
    {
        List<Expression> parts = [part()];
        while (_tokens.Accept(word))
            parts.Add(part());
        return parts is [var only] ? only : Call(word, [.. parts]);
    }

    private Expression Negation() => _tokens.Accept("not") ? Call("not", Nested(Negation)) : Predicate();

    private Expression Nested(Func<Expression> part)
    {
        if (++_depth > Deepest)
            throw TooLarge();
        var result = part();
        _depth--;
        return result;
    }

    private Expression Predicate()
    {
        var left = _tokens.Sees("in") && _tokens.Sees("(", 1) ? Call("featureid") : Sum();
        if (Array.Find(Comparisons, _tokens.Accept) is { } comparison)
        {
            return Call(
                comparison switch
                {
                    "==" => "=",
                    "!=" => "<>",
                    _ => comparison,
                },
                left,
                Sum()
            );
        }

        if (_tokens.Accept("before"))
            return Call("<", Instant(left), Primary());
        if (_tokens.Accept("after"))
            return Call(">", Instant(left), Primary());
        if (_tokens.Accept("tequals"))
            return Call("=", Instant(left), Primary());
        if (_tokens.Accept("during"))
            return Call("and", Call(">", Instant(left), Primary()), Call("<", Instant(left), After("/", Primary)));

        bool isNullTest = _tokens.Accept("is"),
            negated = _tokens.Accept("not");
        var test =
            isNullTest ? After("null", () => Call("isnull", left))
            : _tokens.Accept("like") ? Call("like", left, Sum())
            : _tokens.Accept("ilike") ? Call("like", Call("lower", left), Call("lower", Sum()))
            : _tokens.Accept("between") ? Call("between", left, Sum(), After("and", Sum))
            : _tokens.Accept("in") ? Call("in", [left, .. Arguments()])
            : negated ? throw _tokens.Unexpected("LIKE, BETWEEN or IN")
            : left;
        return negated ? Call("not", test) : test;
    }

    private Expression After(string word, Func<Expression> part)
    {
        _tokens.Expect(word);
        return part();
    }

    private Expression Sum() => Chain(() => Chain(Power, "*", "/", "%", "div"), "+", "-", "||");

    private Expression Chain(Func<Expression> part, params string[] operators)
    {
        var result = part();
        while (Array.Find(operators, _tokens.Accept) is { } found)
            result = Call(found == "||" ? "concat" : found, result, part());
        return result;
    }

    private Expression Power()
    {
        if (_tokens.Accept("+"))
            return Nested(Power);
        if (_tokens.Accept("-"))
            return Nested(Power) is var operand && operand.IsConstant ? -operand.Value.Number : Call("-", 0, operand);
        var root = Primary();
        return _tokens.Accept("^") ? Call("pow", root, Nested(Power)) : root;
    }

    private Expression Primary()
    {
        switch (_tokens.Kind)
        {
            case TokenKind.Number:
                return Value.ParseNumber(_tokens.Take());
            case TokenKind.Text:
                return Constant(_tokens.Take());
            case TokenKind.Time:
                return Time(Constant(_tokens.Take()));
            case TokenKind.QuotedName:
                return Field(_tokens.Take());
            case TokenKind.Word:
                return Word();
            default:
                if (!_tokens.Accept("("))
                    throw _tokens.Unexpected("A field, a number or 'text'");
                var inner = Nested(Any);
                return After(")", () => inner);
        }
    }

    private static Expression Time(Expression value) =>
        value.IsConstant && Dimension.Parse(Dimension.Time, value.Value.Text) is null
            ? throw new FormatException("A time is written as 2024-03-16 or 2024-03-16T12:00:00Z.")
            : Instant(value);

    private Expression Word()
    {
        if (Array.Exists(ShapeWords, word => _tokens.Sees(word)) && (_tokens.Sees("(", 1) || _tokens.Sees("z", 1)))
            return Of(Geometries.ParseWkt(_tokens.TakeBracketed()), null);
        string name = _tokens.Take(),
            upper = name.ToUpperInvariant();
        if (upper == "CASE" && _tokens.Sees("when"))
            return Nested(Case);
        if (!_tokens.Sees("("))
        {
            return upper switch
            {
                "TRUE" or "INCLUDE" => Constant(true),
                "FALSE" or "EXCLUDE" => Constant(false),
                "NULL" => Constant(default),
                _ => Field(name),
            };
        }

        if (upper is "DWITHIN" or "BEYOND")
            return Nested(() => Distance(name));

        var arguments = Arguments();
        Expression Rectangle(Expression[] n, string? crs) =>
            Array.TrueForAll(n, number => double.IsFinite(number.Value.Number) && number.IsConstant)
                ? Of(
                    Geometries.Of(new Box(n[0].Value.Number, n[1].Value.Number, n[2].Value.Number, n[3].Value.Number)),
                    crs
                )
                : throw new FormatException("A box is four numbers.");
        return (upper, arguments) switch
        {
            ("BBOX", { Length: 4 }) => Rectangle(arguments, null),
            ("BBOX", { Length: 5 or 6 }) => Call(
                "intersects",
                arguments[0],
                Rectangle(arguments[1..5], arguments.ElementAtOrDefault(5)?.Value.Text)
            ),
            ("DATE" or "TIMESTAMP", [var value]) => Time(value),
            ("INTERVAL", [var from, var to]) => Call(
                "case",
                [
                    .. ((Expression[])[from, to]).Select(
                        (end, i) => end.Value.Text == ".." ? Time(Constant(i == 0 ? "0001" : "9999")) : Time(end)
                    ),
                ]
            ),
            ("T_BEFORE", [var a, var b]) => Call("<", Ends(a).End, Ends(b).Start),
            ("T_AFTER", [var a, var b]) => Call(">", Ends(a).Start, Ends(b).End),
            ("T_EQUALS", [var a, var b]) => Call(
                "and",
                Call("=", Ends(a).Start, Ends(b).Start),
                Call("=", Ends(a).End, Ends(b).End)
            ),
            ("T_DURING", [var a, var b]) => Call(
                "and",
                Call(">", Ends(a).Start, Ends(b).Start),
                Call("<", Ends(a).End, Ends(b).End)
            ),
            ("T_INTERSECTS", [var a, var b]) => Call(
                "and",
                Call("<=", Ends(a).Start, Ends(b).End),
                Call(">=", Ends(a).End, Ends(b).Start)
            ),

            // CQL2's geometries are in longitude and latitude; ECQL's are in the layer's own system.
            (['S', '_', ..], _) => Call(
                name[2..],
                Array.ConvertAll(arguments, argument => argument.Shape is { } shape ? Of(shape, "CRS:84") : argument)
            ),
            _ => Call(name, arguments),
        };

        // An interval is held as a pair, which only these tests take apart.
        static (Expression Start, Expression End) Ends(Expression time) =>
            time is { Name: "case", Arguments: [{ Name: "time" } start, var end] }
                ? (start, end)
                : (Instant(time), Instant(time));
    }

    private Expression[] Arguments()
    {
        _tokens.Expect("(");
        if (_tokens.Accept(")"))
            return [];
        List<Expression> arguments = [];
        do arguments.Add(Nested(Any));
        while (_tokens.Accept(","));
        _tokens.Expect(")");
        return [.. arguments];
    }

    private Expression Case()
    {
        List<Expression> parts = [];
        while (_tokens.Accept("when"))
            parts.AddRange(Any(), After("then", Any));
        if (_tokens.Accept("else"))
            parts.Add(Any());
        return After("end", () => Call("case", [.. parts]));
    }

    private Expression Distance(string name)
    {
        Expression first = After("(", Primary),
            second = After(",", Primary),
            distance = After(",", Primary);
        _tokens.Expect(",");
        string unit = _tokens.Take();
        if (_tokens.Kind == TokenKind.Word)
            unit += " " + _tokens.Take();
        return After(")", () => Call(name, first, second, distance.Value.Number * SpatialTests.MetresIn(unit)));
    }
}
