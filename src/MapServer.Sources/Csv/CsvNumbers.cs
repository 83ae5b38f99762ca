using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Csv;

/// <summary>Reads numbers as spreadsheets write them, and finds the columns of a table that hold them.</summary>
internal static partial class CsvNumbers
{
    private const char UnicodeMinus = '\u2212';

    /// <summary>A column is mostly numbers if it has no more than one other text in this many cells.</summary>
    private const int CellsPerStrayText = 10;

    public static double ParseCoordinate(string cell) =>
        Value.ParseNumber(cell.Replace(',', '.').Replace(UnicodeMinus, '-').TrimEnd('°'));

    /// <summary>Converts a column from text to numbers, if every cell is a number or is missing.</summary>
    /// <param name="strayText">
    /// The first cell that prevents the conversion, if at least nine cells in ten are numbers. Otherwise null.
    /// </param>
    public static void ConvertIfNumeric(List<Value[]> rows, int field, bool hasDecimalComma, out string? strayText)
    {
        strayText = null;
        List<string> cells = [];
        foreach (var row in rows)
        {
            if (!IsMissing(row[field]))
                cells.Add(row[field].Text);
        }
        if (cells.Count == 0 || cells.Exists(LooksLikeCode))
            return;

        var nonNumbers = cells.FindAll(cell => Parse(cell, hasDecimalComma).IsNull);
        if (nonNumbers.Count > 0)
        {
            bool isMostlyNumbers = nonNumbers.Count <= cells.Count / CellsPerStrayText;
            strayText = isMostlyNumbers ? nonNumbers[0] : null;
            return;
        }

        foreach (var row in rows)
            row[field] = Parse(row[field].Text, hasDecimalComma);
    }

    private static bool IsMissing(Value cell) =>
        cell.IsNull || cell.Text.ToUpperInvariant() is "NA" or "N/A" or "NULL" or "NAN" or "#N/A" or "-";

    /// <summary>A leading zero or plus marks a code or a telephone number, which must stay text.</summary>
    private static bool LooksLikeCode(string cell)
    {
        bool hasLeadingZero = cell.Length > 1 && cell[0] == '0' && char.IsAsciiDigit(cell[1]);
        return hasLeadingZero || cell.StartsWith('+');
    }

    private static Value Parse(string cell, bool hasDecimalComma)
    {
        string text = RemoveThousandsSeparators(cell.Replace(UnicodeMinus, '-'), hasDecimalComma);
        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long integer))
            return integer;
        return Value.ParseNumber(hasDecimalComma ? text.Replace(',', '.') : text);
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
    [GeneratedRegex(@"^-?[1-9][0-9]{0,2}([.,' \u00A0\u202F])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?$")]
    private static partial Regex GroupedNumber();
}
