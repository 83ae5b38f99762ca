using System.Buffers;

namespace MapServer.Sources.Csv;

/// <summary>Chooses among the columns whose names suggest a geometry, by looking at what they hold.</summary>
internal static class GeometryChoice
{
    /// <summary>How many filled rows are looked at to tell what columns hold.</summary>
    private const int SampleSize = 200;

    /// <summary>The length of a point in hexadecimal WKB.</summary>
    private const int ShortestWkbDigits = 42;

    private static readonly SearchValues<byte> HexDigits = SearchValues.Create("0123456789abcdefABCDEF"u8);
    private static readonly string[] WordsForNegativeSides = ["w", "west", "s", "south"];

    /// <summary>Takes the best-named columns that hold geometries, and warns if others would do as well.</summary>
    /// <param name="candidates">The columns with fitting names, best first.</param>
    public static GeometryColumns Choose(
        ArraySegment<byte> text,
        CsvLayout layout,
        GeometryColumns[] candidates,
        Action<string>? warn
    )
    {
        bool IsUsable(GeometryColumns columns) => candidates.Length == 1 || HoldGeometry(layout.RowsOf(text), columns);

        var chosen = candidates.FirstOrDefault(IsUsable) ?? candidates[0];
        if (chosen is not { X: { } x, Y: { } y } || chosen.NameFit == GeometryColumns.Fit.Certain)
            return chosen;

        string[] header = layout.Header;
        string taken = $"The coordinates are taken from \"{header[x]}\" and \"{header[y]}\"";
        const string Advice = "The source's `x` and `y` settings name the right columns.";
        var equals = candidates.Where(other => other.NameFit == chosen.NameFit && other.X != x && other.Y != y);

        if (ColumnNames.WordsOf($"{header[x]} {header[y]}").Any(WordsForNegativeSides.Contains))
            warn?.Invoke($"{taken}, and count as east and north unless they have a minus, a W or an S.");
        else if (chosen.NameFit == GeometryColumns.Fit.Doubtful)
            warn?.Invoke($"{taken}, which is a guess. {Advice}");
        else if (equals.FirstOrDefault(IsUsable) is { X: { } otherX, Y: { } otherY })
            warn?.Invoke($"{taken}, and not from \"{header[otherX]}\" and \"{header[otherY]}\". {Advice}");
        return chosen;
    }

    /// <summary>
    /// Whether most of the first rows that have anything in some columns seem to have a geometry there.
    /// </summary>
    private static bool HoldGeometry(CsvRows row, GeometryColumns columns)
    {
        int filledCount = 0;
        int fittingCount = 0;
        while (filledCount < SampleSize && row.Read())
        {
            var cell = row[columns.Wkt ?? columns.X];
            if (cell.IsEmpty || CsvNumbers.MeansMissing(cell))
                continue;

            filledCount++;
            if (columns.Wkt is null ? HasDigit(cell) && HasDigit(row[columns.Y]) : LooksLikeGeometry(cell))
                fittingCount++;
        }
        return fittingCount > 0 && fittingCount >= filledCount / 2;
    }

    private static bool HasDigit(ReadOnlySpan<byte> cell) => cell.ContainsAnyInRange((byte)'0', (byte)'9');

    private static bool LooksLikeGeometry(ReadOnlySpan<byte> cell)
    {
        bool looksLikeWkt = char.IsAsciiLetter((char)cell[0]) && (cell[^1] == ')' || cell.EndsWith("EMPTY"u8));
        return looksLikeWkt || (cell.Length >= ShortestWkbDigits && !cell.ContainsAnyExcept(HexDigits));
    }
}
