using System.Globalization;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Vectors;

/// <summary>
/// A number as a text wrote it: either as a whole number of 64 bits, which stays exact, or otherwise.
/// </summary>
/// <param name="Integer">The number, if it was written without decimals or an exponent.</param>
/// <param name="Number">The nearest double, or NaN if the text is no number.</param>
internal readonly record struct Numeral(long? Integer, double Number)
{
    public static Numeral None => Of(double.NaN);

    public bool IsNumber => double.IsFinite(Number);

    public FieldType Type => Integer is null ? FieldType.Double : FieldType.Integer;

    public static Numeral Of(long integer) => new(integer, integer);

    public static Numeral Of(double number) => new(Integer: null, number);

    /// <summary>Parses a number with a decimal point, and perhaps an exponent.</summary>
    public static Numeral Parse(ReadOnlySpan<byte> text)
    {
        if (ShortDecimal.TryParse(text, out var plain) && plain.Mark != ',')
            return plain.ToNumeral();

        var culture = CultureInfo.InvariantCulture;
        if (!text.Contains((byte)'.') && long.TryParse(text, NumberStyles.AllowLeadingSign, culture, out long integer))
            return Of(integer);
        return double.TryParse(text, NumberStyles.Float, culture, out double number) ? Of(number) : None;
    }

    /// <summary>Adds the number to a column, or null if there is none.</summary>
    public void AddTo(ColumnBuilder column)
    {
        if (Integer is { } integer)
            column.AddInteger(integer);
        else
            column.AddNumber(Number);
    }
}
