using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Rendering.Expressions;

/// <summary>Translates CQL's spatial and temporal functions into those that expressions have.</summary>
internal static class CqlCalls
{
    private const string SpatialPrefix = "S_";

    // An open end of an interval is written "..", and is replaced by the first or the last year.
    private const string OpenEnd = "..";
    private const string FirstYear = "0001";
    private const string LastYear = "9999";

    /// <summary>Makes the expression for a call. One that needs no translation stays as it is.</summary>
    public static Expression Translate(string name, Expression[] arguments)
    {
        string keyword = name.ToUpperInvariant();
        switch (keyword)
        {
            // With four numbers BBOX is a geometry of CQL2. With a field before them it is a test of ECQL.
            case "BBOX" when arguments.Length == 4:
                return Rectangle(arguments, crs: null);
            case "BBOX" when arguments.Length is 5 or 6:
                return EcqlBoxTest(arguments);
            case "DATE" or "TIMESTAMP" when arguments.Length == 1:
                return CheckedInstant(arguments[0]);
            case "INTERVAL" when arguments.Length == 2:
                return Interval(arguments[0], arguments[1]);
            case "T_BEFORE" or "T_AFTER" or "T_EQUALS" or "T_DURING" or "T_INTERSECTS" when arguments.Length == 2:
                return TemporalTest(keyword, PeriodOf(arguments[0]), PeriodOf(arguments[1]));
        }

        if (keyword.StartsWith(SpatialPrefix, StringComparison.Ordinal))
            return Call(name[SpatialPrefix.Length..], Array.ConvertAll(arguments, InLongitudeAndLatitude));
        return Call(name, arguments);
    }

    /// <summary>Takes a value as an instant in time.</summary>
    /// <exception cref="FormatException">The value is a constant that is no time.</exception>
    public static Expression CheckedInstant(Expression value)
    {
        if (value.IsConstant && TimeText.Parse(value.Value.Text) is null)
            throw new FormatException("A time is written as 2024-03-16 or 2024-03-16T12:00:00Z.");
        return AsInstant(value);
    }

    /// <summary>CQL2's geometries are in longitude and latitude, whereas ECQL's are in the layer's own CRS.</summary>
    private static Expression InLongitudeAndLatitude(Expression argument) =>
        argument.Shape is { } shape ? FromGeometry(shape, "CRS:84") : argument;

    /// <summary>ECQL's BBOX takes the geometry's field, the four sides of a box, and optionally its CRS.</summary>
    private static Expression EcqlBoxTest(Expression[] arguments)
    {
        var geometryField = arguments[0];
        var sides = arguments[1..5];
        string? crs = arguments.ElementAtOrDefault(5)?.Value.Text;
        return Call("intersects", geometryField, Rectangle(sides, crs));
    }

    private static Expression Rectangle(Expression[] sides, string? crs)
    {
        if (!Array.TrueForAll(sides, side => side.IsConstant && double.IsFinite(side.Value.Number)))
            throw new FormatException("A box is four numbers.");

        double[] numbers = Array.ConvertAll(sides, side => side.Value.Number);
        var box = new Box(MinX: numbers[0], MinY: numbers[1], MaxX: numbers[2], MaxY: numbers[3]);
        return FromGeometry(Geometries.Of(box), crs);
    }

    /// <summary>
    /// Expressions have no type for intervals. A "case" of two instants serves to carry the pair, until
    /// <see cref="PeriodOf"/> takes it apart for a temporal test.
    /// </summary>
    private static Expression Interval(Expression start, Expression end) =>
        Call("case", IntervalEnd(start, FirstYear), IntervalEnd(end, LastYear));

    private static Expression IntervalEnd(Expression end, string yearIfOpen) =>
        CheckedInstant(end.Value.Text == OpenEnd ? Constant(yearIfOpen) : end);

    /// <summary>The two ends of an interval. An instant is both its own start and its own end.</summary>
    private static Period PeriodOf(Expression time)
    {
        bool isInterval = time.Name == "case" && time.Arguments.Length == 2 && time.Arguments[0].IsInstant;
        if (isInterval)
            return new Period(time.Arguments[0], time.Arguments[1]);
        return new Period(AsInstant(time), AsInstant(time));
    }

    private static Expression TemporalTest(string keyword, Period a, Period b) =>
        keyword switch
        {
            "T_BEFORE" => Call("<", a.End, b.Start),
            "T_AFTER" => Call(">", a.Start, b.End),
            "T_EQUALS" => Call("and", Call("=", a.Start, b.Start), Call("=", a.End, b.End)),
            "T_DURING" => Call("and", Call(">", a.Start, b.Start), Call("<", a.End, b.End)),
            "T_INTERSECTS" => Call("and", Call("<=", a.Start, b.End), Call(">=", a.End, b.Start)),
            _ => throw new ArgumentOutOfRangeException(nameof(keyword)),
        };

    private readonly record struct Period(Expression Start, Expression End);
}
