using System.Globalization;

namespace MapServer.Rendering.Features;

/// <summary>An attribute or the result of an expression: nothing, a number, a truth value or text. Dates are ISO 8601 text.</summary>
internal readonly struct Value
{
    private const long LargestExact = 1L << 53;
    private static readonly object NumberTag = new(),
        TruthTag = new();
    private readonly object? _tag;
    private readonly double _number;

    private Value(object? tag, double number) => (_tag, _number) = (tag, number);

    public bool IsNull => _tag is null;

    public bool IsText => _tag is string;

    /// <summary>NaN for nothing, and for text that is no number.</summary>
    public double Number =>
        _tag is null ? double.NaN
        : _tag is string text && double.IsNaN(_number) ? ParseNumber(text)
        : _number;

    public string Text =>
        _tag as string
        ?? (
            _tag is null ? ""
            : _tag == TruthTag
                ? IsTrue ? "true"
                    : "false"
            : _number.ToString(CultureInfo.InvariantCulture)
        );

    public bool IsTrue =>
        _tag is string text ? text.Equals("true", StringComparison.OrdinalIgnoreCase) : _tag != null && _number != 0;

    /// <summary>Null, a double, a bool or a string.</summary>
    public object? Boxed =>
        _tag == NumberTag ? _number
        : _tag == TruthTag ? IsTrue
        : _tag;

    public long Bytes => 16 + (_tag is string text ? 24 + 2L * text.Length : 0);

    public static implicit operator Value(double number) => double.IsFinite(number) ? new(NumberTag, number) : default;

    /// <summary>A whole number that a double cannot hold becomes text, and so keeps its digits.</summary>
    public static implicit operator Value(long number) =>
        number is >= -LargestExact and <= LargestExact
            ? (double)number
            : (Value)number.ToString(CultureInfo.InvariantCulture);

    public static implicit operator Value(bool truth) => new(TruthTag, truth ? 1 : 0);

    public static implicit operator Value(string? text) => new(text, double.NaN);

    /// <summary>Text that is compared many times, and so is read as a number only once.</summary>
    public static Value Literal(string text) => new(text, ParseNumber(text));

    public static double ParseNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : double.NaN;

    /// <summary>Two texts compare by code unit, and anything else as numbers. Null if either is nothing, or cannot be a number.</summary>
    public static int? Compare(Value a, Value b)
    {
        if (a._tag is string first && b._tag is string second)
            return string.CompareOrdinal(first, second);
        double x = a.Number,
            y = b.Number;
        if (!double.IsNaN(x) && !double.IsNaN(y))
            return x.CompareTo(y);
        return a.IsNull || b.IsNull || a._tag != TruthTag && b._tag != TruthTag
            ? null
            : string.Compare(a.Text, b.Text, StringComparison.OrdinalIgnoreCase);
    }
}
