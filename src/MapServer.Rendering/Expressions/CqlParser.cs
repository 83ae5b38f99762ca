using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Rendering.Expressions;

/// <summary>
/// Reads CQL2 text and ECQL by recursive descent. From the loosest binding to the tightest, the levels are OR, AND,
/// NOT, predicates, sums, products, signs and powers, and primaries.
/// </summary>
internal sealed class CqlParser(string text)
{
    private static readonly string[] ComparisonOperators = ["=", "==", "<>", "!=", "<", "<=", ">", ">="];
    private static readonly string[] SumOperators = ["+", "-", "||"];
    private static readonly string[] ProductOperators = ["*", "/", "%", "div"];
    private static readonly string[] WktKeywords =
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

    public Expression Parse()
    {
        var expression = ParseOr();
        if (_tokens.Kind != TokenKind.End)
            throw _tokens.Unexpected("An operator or the end");
        return expression;
    }

    /// <summary>Reads filters with semicolons between them. One that is left empty is null.</summary>
    public List<Expression?> ParseList()
    {
        List<Expression?> filters = [];
        do
        {
            bool isEmpty = _tokens.Sees(";") || _tokens.Kind == TokenKind.End;
            filters.Add(isEmpty ? null : ParseOr());
        } while (_tokens.Accept(";"));

        if (_tokens.Kind != TokenKind.End)
            throw _tokens.Unexpected("An operator, a semicolon or the end");
        return filters;
    }

    /// <summary>The function that an operator stands for.</summary>
    private static string FunctionOf(string symbol) =>
        symbol switch
        {
            "==" => "=",
            "!=" => "<>",
            "||" => "concat",
            _ => symbol,
        };

    /// <summary>Parses one level deeper. The limit on the depth keeps the stack from overflowing.</summary>
    private Expression ParseNested(Func<Expression> parse)
    {
        _depth++;
        if (_depth > MaxDepth)
            throw TooLarge();
        var result = parse();
        _depth--;
        return result;
    }

    private Expression ParseOr() => ParseJoined("or", ParseAnd);

    private Expression ParseAnd() => ParseJoined("and", ParseNot);

    /// <summary>Reads operands with a keyword between them, as one call that takes them all.</summary>
    private Expression ParseJoined(string keyword, Func<Expression> parseOperand)
    {
        List<Expression> operands = [parseOperand()];
        while (_tokens.Accept(keyword))
            operands.Add(parseOperand());
        return operands.Count == 1 ? operands[0] : Call(keyword, [.. operands]);
    }

    private Expression ParseNot() => _tokens.Accept("not") ? Call("not", ParseNested(ParseNot)) : ParsePredicate();

    private Expression ParsePredicate()
    {
        // In ECQL, IN (...) with nothing before it tests the feature's id.
        bool isIdTest = _tokens.Sees("in") && _tokens.Sees("(", ahead: 1);
        var left = isIdTest ? Call("featureid") : ParseSum();

        if (_tokens.AcceptAny(ComparisonOperators) is { } comparison)
            return Call(FunctionOf(comparison), left, ParseSum());
        return TryParseTimeTest(left) ?? ParseNegatableTest(left);
    }

    /// <summary>Reads one of ECQL's temporal operators with its right side, or gives null if none follows.</summary>
    private Expression? TryParseTimeTest(Expression left)
    {
        if (_tokens.Accept("before"))
            return Call("<", AsInstant(left), ParsePrimary());
        if (_tokens.Accept("after"))
            return Call(">", AsInstant(left), ParsePrimary());
        if (_tokens.Accept("tequals"))
            return Call("=", AsInstant(left), ParsePrimary());
        if (!_tokens.Accept("during"))
            return null;

        var isAfterStart = Call(">", AsInstant(left), ParsePrimary());
        _tokens.Expect("/");
        var isBeforeEnd = Call("<", AsInstant(left), ParsePrimary());
        return Call("and", isAfterStart, isBeforeEnd);
    }

    /// <summary>Reads IS NULL, LIKE, ILIKE, BETWEEN or IN, each with an optional NOT, if one follows.</summary>
    private Expression ParseNegatableTest(Expression left)
    {
        bool isNullTest = _tokens.Accept("is");
        bool isNegated = _tokens.Accept("not");
        var test = isNullTest ? ParseNullTest(left) : TryParseMatchTest(left);
        if (!isNegated)
            return test ?? left;

        if (test is null)
            throw _tokens.Unexpected("LIKE, BETWEEN or IN");
        return Call("not", test);
    }

    private Expression ParseNullTest(Expression left)
    {
        _tokens.Expect("null");
        return Call("isnull", left);
    }

    private Expression? TryParseMatchTest(Expression left)
    {
        if (_tokens.Accept("like"))
            return Call("like", left, ParseSum());
        if (_tokens.Accept("ilike"))
            return Call("like", Call("lower", left), Call("lower", ParseSum()));
        if (_tokens.Accept("in"))
            return Call("in", [left, .. ParseArguments()]);
        if (!_tokens.Accept("between"))
            return null;

        var low = ParseSum();
        _tokens.Expect("and");
        var high = ParseSum();
        return Call("between", left, low, high);
    }

    private Expression ParseSum() => ParseLeftToRight(SumOperators, ParseProduct);

    private Expression ParseProduct() => ParseLeftToRight(ProductOperators, ParsePower);

    private Expression ParseLeftToRight(string[] operators, Func<Expression> parseOperand)
    {
        var result = parseOperand();
        while (_tokens.AcceptAny(operators) is { } symbol)
            result = Call(FunctionOf(symbol), result, parseOperand());
        return result;
    }

    private Expression ParsePower()
    {
        if (_tokens.Accept("+"))
            return ParseNested(ParsePower);
        if (_tokens.Accept("-"))
        {
            var operand = ParseNested(ParsePower);
            return operand.IsConstant ? Constant(-operand.Value.Number) : Call("-", 0, operand);
        }

        var primary = ParsePrimary();
        return _tokens.Accept("^") ? Call("pow", primary, ParseNested(ParsePower)) : primary;
    }

    private Expression ParsePrimary() =>
        _tokens.Kind switch
        {
            TokenKind.Number => Constant(Value.ParseNumber(_tokens.Take())),
            TokenKind.Text => Constant(_tokens.Take()),
            TokenKind.Time => CqlCalls.CheckedInstant(Constant(_tokens.Take())),
            TokenKind.QuotedName => Field(_tokens.Take()),
            TokenKind.Word => ParseWord(),
            _ => ParseParenthesized(),
        };

    private Expression ParseParenthesized()
    {
        if (!_tokens.Accept("("))
            throw _tokens.Unexpected("A field, a number or 'text'");
        var inner = ParseNested(ParseOr);
        _tokens.Expect(")");
        return inner;
    }

    /// <summary>Reads what starts with a word: a geometry, a CASE, a constant, a field or a call.</summary>
    private Expression ParseWord()
    {
        if (SeesWkt())
            return FromGeometry(Geometries.ParseWkt(_tokens.TakeBracketed()), crs: null);

        string name = _tokens.Take();
        string keyword = name.ToUpperInvariant();
        if (keyword == "CASE" && _tokens.Sees("when"))
            return ParseNested(ParseCase);

        bool isCall = _tokens.Sees("(");
        if (!isCall)
        {
            return keyword switch
            {
                "TRUE" or "INCLUDE" => Constant(true),
                "FALSE" or "EXCLUDE" => Constant(false),
                "NULL" => Constant(Value.Null),
                _ => Field(name),
            };
        }

        if (keyword is "DWITHIN" or "BEYOND")
            return ParseNested(() => ParseDistanceTest(name));
        return CqlCalls.Translate(name, ParseArguments());
    }

    private bool SeesWkt()
    {
        bool seesKeyword = Array.Exists(WktKeywords, keyword => _tokens.Sees(keyword));

        // The keyword alone could name a field. In a geometry, a bracket follows it, or the Z of "POINT Z (1 2 3)".
        return seesKeyword && (_tokens.Sees("(", ahead: 1) || _tokens.Sees("z", ahead: 1));
    }

    private Expression[] ParseArguments()
    {
        _tokens.Expect("(");
        if (_tokens.Accept(")"))
            return [];

        List<Expression> arguments = [ParseNested(ParseOr)];
        while (_tokens.Accept(","))
            arguments.Add(ParseNested(ParseOr));
        _tokens.Expect(")");
        return [.. arguments];
    }

    private Expression ParseCase()
    {
        List<Expression> arguments = [];
        while (_tokens.Accept("when"))
        {
            arguments.Add(ParseOr());
            _tokens.Expect("then");
            arguments.Add(ParseOr());
        }

        if (_tokens.Accept("else"))
            arguments.Add(ParseOr());
        _tokens.Expect("end");
        return Call("case", [.. arguments]);
    }

    /// <summary>Reads the arguments of DWITHIN or BEYOND: two geometries, a distance and its unit.</summary>
    private Expression ParseDistanceTest(string name)
    {
        _tokens.Expect("(");
        var first = ParsePrimary();
        _tokens.Expect(",");
        var second = ParsePrimary();
        _tokens.Expect(",");
        var distance = ParsePrimary();
        _tokens.Expect(",");

        // A unit may be two words, such as "nautical miles".
        string unit = _tokens.Take();
        if (_tokens.Kind == TokenKind.Word)
            unit += " " + _tokens.Take();
        _tokens.Expect(")");

        double metres = distance.Value.Number * SpatialTests.MetresIn(unit);
        return Call(name, first, second, metres);
    }
}
