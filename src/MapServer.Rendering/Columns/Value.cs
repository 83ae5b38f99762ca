using System.Globalization;

namespace MapServer.Rendering.Columns;

/// <summary>
/// An attribute or the result of an expression: null, a number, a truth value or text. Dates are ISO 8601 text.
/// </summary>
internal readonly struct Value : IEquatable<Value>
{
    /// <summary>Up to here, a double can hold every whole number.</summary>
    public const long LargestExactInteger = 1L << 53;

    private const long StructBytes = 16;
    private const long StringOverheadBytes = 24;

    private static readonly object NumberTag = new();
    private static readonly object TruthTag = new();

    /// <summary>Tells the kind of value: null, <see cref="NumberTag"/>, <see cref="TruthTag"/>, or the text.</summary>
    private readonly object? _tag;

    /// <summary>The number, or 1 or 0 for a truth value. For text it is NaN, unless that was parsed ahead.</summary>
    private readonly double _number;

    private Value(object? tag, double number)
    {
        _tag = tag;
        _number = number;
    }

    /// <summary>No value, as SQL's NULL.</summary>
    public static Value Null => default;

    public bool IsNull => _tag is null;

    public bool IsNumber => _tag == NumberTag;

    public bool IsBoolean => _tag == TruthTag;

    public bool IsText => _tag is string;

    /// <summary>The value as a number. It is NaN for null, and for text that is no number.</summary>
    public double Number
    {
        get
        {
            if (_tag is null)
                return double.NaN;
            if (_tag is string text && double.IsNaN(_number))
                return ParseNumber(text);
            return _number;
        }
    }

    /// <summary>The value as text, which is empty for null.</summary>
    public string Text
    {
        get
        {
            if (_tag is string text)
                return text;
            if (_tag is null)
                return "";
            if (_tag == TruthTag)
                return IsTrue ? "true" : "false";
            return _number.ToString(CultureInfo.InvariantCulture);
        }
    }

    /// <summary>Whether the value is true, the text "true", or a number other than 0.</summary>
    public bool IsTrue
    {
        get
        {
            if (_tag is string text)
                return text.Equals("true", StringComparison.OrdinalIgnoreCase);
            return !IsNull && _number != 0;
        }
    }

    /// <summary>The value as null, a double, a bool or a string.</summary>
    public object? Boxed
    {
        get
        {
            if (_tag == NumberTag)
                return _number;
            if (_tag == TruthTag)
                return IsTrue;
            return _tag;
        }
    }

    /// <summary>An estimate of the memory that the value takes.</summary>
    public long Bytes =>
        _tag is string text ? StructBytes + StringOverheadBytes + (long)sizeof(char) * text.Length : StructBytes;

    /// <summary>NaN and the infinities become null.</summary>
    public static implicit operator Value(double number) =>
        double.IsFinite(number) ? new Value(NumberTag, number) : Null;

    /// <summary>A whole number that a double cannot hold becomes text, and so keeps its digits.</summary>
    public static implicit operator Value(long number)
    {
        if (number is >= -LargestExactInteger and <= LargestExactInteger)
            return (double)number;
        return number.ToString(CultureInfo.InvariantCulture);
    }

    public static implicit operator Value(bool truth) => new(TruthTag, truth ? 1 : 0);

    public static implicit operator Value(string? text) => new(text, double.NaN);

    /// <summary>
    /// Makes a text value whose number is parsed now, so that comparing it many times costs no parsing.
    /// </summary>
    public static Value Literal(string text) => new(text, ParseNumber(text));

    /// <summary>Gives NaN for text that is no number.</summary>
    public static double ParseNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : double.NaN;

    /// <summary>Compares two texts by code unit, and anything else as numbers.</summary>
    /// <returns>The order, or null if either value is null or the two cannot be compared.</returns>
    public static int? Compare(Value a, Value b)
    {
        if (a._tag is string firstText && b._tag is string secondText)
            return string.CompareOrdinal(firstText, secondText);

        double firstNumber = a.Number;
        double secondNumber = b.Number;
        if (!double.IsNaN(firstNumber) && !double.IsNaN(secondNumber))
            return firstNumber.CompareTo(secondNumber);
        if (a.IsNull || b.IsNull)
            return null;

        // A truth value compares with text as the word "true" or "false".
        if (a._tag == TruthTag || b._tag == TruthTag)
            return string.Compare(a.Text, b.Text, StringComparison.OrdinalIgnoreCase);
        return null;
    }

    /// <summary>
    /// Whether two values are of the same kind and the same. Filters use <see cref="Compare"/> instead.
    /// </summary>
    public bool Equals(Value other) =>
        _tag is string text
            ? text.Equals(other._tag as string, StringComparison.Ordinal)
            : _tag == other._tag && (IsNull || _number == other._number);

    public override bool Equals(object? obj) => obj is Value other && Equals(other);

    public override int GetHashCode() =>
        _tag is string text ? text.GetHashCode(StringComparison.Ordinal) : Number.GetHashCode();
}
