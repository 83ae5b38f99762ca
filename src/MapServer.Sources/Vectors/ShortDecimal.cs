namespace MapServer.Sources.Vectors;

/// <summary>
/// A number in its commonest form, which is far quicker to parse than the general one: perhaps a minus, and then up to
/// 15 digits with at most one point or comma between them.
/// </summary>
/// <param name="Digits">All digits as one whole number, without the sign.</param>
/// <param name="DecimalCount">How many digits follow the mark.</param>
/// <param name="Mark">The point or comma, or 0 if there is none.</param>
internal readonly record struct ShortDecimal(long Digits, int DecimalCount, char Mark, bool IsNegative)
{
    /// <summary>A double holds so many digits exactly, so that dividing by a power of ten rounds correctly.</summary>
    private const int MaxDigits = 15;

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

    /// <summary>The number, if its mark is left out.</summary>
    public long WithoutMark => IsNegative ? -Digits : Digits;

    public static bool TryParse(ReadOnlySpan<byte> text, out ShortDecimal number)
    {
        number = default;
        bool isNegative = text is [(byte)'-', ..];
        if (isNegative)
            text = text[1..];
        if (text.IsEmpty || text.Length > MaxDigits + 1)
            return false;

        long digits = 0;
        int decimalCount = 0;
        char mark = '\0';
        for (int index = 0; index < text.Length; index++)
        {
            char symbol = (char)text[index];
            if (char.IsAsciiDigit(symbol))
            {
                digits = 10 * digits + (symbol - '0');
                continue;
            }

            decimalCount = text.Length - index - 1;
            bool isOnlyMark = symbol is '.' or ',' && mark == '\0';
            if (!isOnlyMark || index == 0 || decimalCount == 0)
                return false;
            mark = symbol;
        }

        number = new ShortDecimal(digits, decimalCount, mark, isNegative);
        return mark != '\0' || text.Length <= MaxDigits;
    }

    /// <summary>Gives the number, with its mark as the decimal mark.</summary>
    public Numeral ToNumeral()
    {
        if (DecimalCount == 0)
            return Numeral.Of(WithoutMark);
        double size = Digits / PowersOfTen[DecimalCount];
        return Numeral.Of(IsNegative ? -size : size);
    }
}
