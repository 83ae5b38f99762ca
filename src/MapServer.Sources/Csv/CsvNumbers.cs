using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using MapServer.Rendering.Columns;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>Reads numbers as spreadsheets write them.</summary>
internal static partial class CsvNumbers
{
    private const char UnicodeMinus = '\u2212';
    private const int DigitsPerGroup = 3;

    /// <summary>Every byte that can be part of a number. A cell with any other is not looked at further.</summary>
    private static readonly SearchValues<byte> NumberBytes = SearchValues.Create(
        "0123456789+-.,eE' \0\u00A0\u202F\u2212\u2019"u8
    );

    private static readonly string[] WordsForMissing = ["NA", "N/A", "NULL", "NAN", "#N/A", "-", @"\N"];

    /// <summary>Takes a point and a comma alike as the decimal mark. Gives NaN for a cell that is no number.</summary>
    public static double ParseCoordinate(ReadOnlySpan<byte> cell)
    {
        if (ShortDecimal.TryParse(cell, out var plain))
            return plain.ToNumeral().Number;

        string text = Encoding.UTF8.GetString(cell);
        return Value.ParseNumber(text.Replace(',', '.').Replace(UnicodeMinus, '-').TrimEnd('°'));
    }

    /// <summary>Whether a cell that is not empty has one of the words that stand for a missing number.</summary>
    public static bool MeansMissing(ReadOnlySpan<byte> cell)
    {
        if (char.IsAsciiDigit((char)cell[^1]))
            return false;

        foreach (string word in WordsForMissing)
        {
            if (Ascii.EqualsIgnoreCase(cell, word))
                return true;
        }
        return false;
    }

    public static Numeral Parse(ReadOnlySpan<byte> cell, bool hasDecimalComma)
    {
        if (ShortDecimal.TryParse(cell, out var plain))
            return Interpret(plain, cell, hasDecimalComma);
        if (cell.ContainsAnyExcept(NumberBytes) || HasHyphenAfterDigit(cell))
            return Numeral.None;

        var number = Numeral.Parse(cell);
        if (number.IsNumber && !MayEndInGroup(cell))
            return number;
        return ParseAnyForm(Encoding.UTF8.GetString(cell), hasDecimalComma);
    }

    /// <summary>Whether a number's only mark could stand between thousands, as in 1,234 but not in 0,234.</summary>
    public static bool MayBeGrouped(ShortDecimal number, ReadOnlySpan<byte> cell)
    {
        if (number.DecimalCount != DigitsPerGroup)
            return false;

        var firstGroup = cell[..^(DigitsPerGroup + 1)].TrimStart((byte)'-');
        return firstGroup.Length <= DigitsPerGroup && firstGroup[0] != '0';
    }

    public static bool MayEndInGroup(ReadOnlySpan<byte> cell) => cell is [.., (byte)'.' or (byte)',', _, _, _];

    /// <summary>Decides whether a number's only mark stands before decimals or between groups of digits.</summary>
    private static Numeral Interpret(ShortDecimal number, ReadOnlySpan<byte> cell, bool hasDecimalComma)
    {
        char otherMark = hasDecimalComma ? '.' : ',';
        if (number.Mark != otherMark)
            return number.ToNumeral();

        if (MayBeGrouped(number, cell))
            return Numeral.Of(number.WithoutMark);

        // A point that cannot stand between groups is a decimal mark in any file.
        return number.Mark == '.' ? number.ToNumeral() : Numeral.None;
    }

    /// <summary>This tells dates from numbers, though they are made of the same bytes.</summary>
    private static bool HasHyphenAfterDigit(ReadOnlySpan<byte> cell)
    {
        int hyphen = cell.LastIndexOf((byte)'-');
        return hyphen > 0 && char.IsAsciiDigit((char)cell[hyphen - 1]);
    }

    private static Numeral ParseAnyForm(string cell, bool hasDecimalComma)
    {
        string text = RemoveThousandsSeparators(cell.Replace(UnicodeMinus, '-'), hasDecimalComma);
        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long integer))
            return Numeral.Of(integer);
        return Numeral.Of(Value.ParseNumber(hasDecimalComma ? text.Replace(',', '.') : text));
    }

    private static string RemoveThousandsSeparators(string text, bool hasDecimalComma)
    {
        var match = GroupedNumber().Match(text);
        if (!match.Success)
            return text;

        string separator = match.Groups[1].Value;
        string decimalMark = hasDecimalComma ? "," : ".";
        return separator == decimalMark ? text : text.Replace(separator, "", StringComparison.Ordinal);
    }

    /// <summary>Matches digits in groups of three, as in 1,234,567.8 or 1 234,5, and captures the separator.</summary>
    [GeneratedRegex(@"^-?[1-9][0-9]{0,2}([.,'\u2019 \u00A0\u202F])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?$")]
    private static partial Regex GroupedNumber();
}
