using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Csv;

/// <summary>Finds the columns of a table that hold numbers, as spreadsheets write them.</summary>
internal static partial class CsvNumbers
{
    /// <summary>Converts a column if every cell is a number or missing. Gives a cell that prevents that in a column of mostly numbers.</summary>
    public static string? Convert(List<Value[]> rows, int field, bool decimalComma)
    {
        var cells = rows.Select(row => row[field])
            .Where(cell =>
                !cell.IsNull && cell.Text.ToUpperInvariant() is not ("NA" or "N/A" or "NULL" or "NAN" or "#N/A" or "-")
            )
            .Select(cell => cell.Text)
            .ToList();

        // A leading zero or plus marks a code or a telephone number.
        if (cells.Count == 0 || cells.Exists(cell => cell is ['0', >= '0' and <= '9', ..] or ['+', ..]))
            return null;
        var strays = cells.FindAll(cell => Parse(cell, decimalComma).IsNull);
        if (strays.Count > 0)
            return strays.Count <= cells.Count / 10 ? strays[0] : null;
        foreach (var row in rows)
            row[field] = Parse(row[field].Text, decimalComma);
        return null;
    }

    private static Value Parse(string cell, bool decimalComma)
    {
        cell = cell.Replace('\u2212', '-');
        if (Grouped().Match(cell) is { Success: true } match && match.Groups[1].Value != (decimalComma ? "," : "."))
            cell = cell.Replace(match.Groups[1].Value, "", StringComparison.Ordinal);
        return long.TryParse(cell, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long whole)
            ? (Value)whole
            : Value.ParseNumber(decimalComma ? cell.Replace(',', '.') : cell);
    }

    [GeneratedRegex(@"^-?[1-9][0-9]{0,2}([.,' \u00A0\u202F])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?$")]
    private static partial Regex Grouped();
}
