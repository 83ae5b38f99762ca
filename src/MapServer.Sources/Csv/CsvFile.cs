using System.Text;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>
/// Reads a table with coordinates or WKT. A feature's number is its row's, from 1, not counting blank rows.
/// </summary>
internal sealed class CsvFile
{
    private readonly CsvLayout _layout;
    private readonly int[] _fieldColumns;
    private readonly TableBuilder _table = new();

    /// <summary>Whether numbers have a decimal comma. Null until an x coordinate with decimals has shown it.</summary>
    private bool? _hasDecimalComma;

    private CsvFile(CsvLayout layout)
    {
        _layout = layout;
        _fieldColumns = [.. Enumerable.Range(0, layout.Header.Length).Where(layout.IsField)];
    }

    /// <summary>Whether the start of a file has a header with the usual names of geometry columns.</summary>
    public static bool HasGeometryColumns(byte[] start)
    {
        string text = Encoding.UTF8.GetString(TextFiles.ToUtf8(start, given: null).Span);
        return CsvLayout.Find(text, GeometryColumnNames.None) != null;
    }

    /// <param name="prj">The CRS definition from the file's <c>.prj</c>, if it has one.</param>
    public static FeatureSource Read(
        byte[] bytes,
        LazyFingerprint fingerprint,
        string? prj,
        SourceOptions options,
        SourceContext context
    )
    {
        var utf8 = TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), context.Warn);
        string text = Encoding.UTF8.GetString(utf8.Span);
        var layout = CsvLayout.Find(text, new GeometryColumnNames(options.Geometry, options.X, options.Y))
            ?? throw new SourceException(
                "No header row names the geometry's columns, such as lon and lat, x and y, or wkt. "
                    + "The source's `x` and `y`, or `geometry`, settings name others."
            );

        var file = new CsvFile(layout);
        file.ReadRows(text);

        string[] fields = Array.ConvertAll(file._fieldColumns, column => layout.Header[column]);
        file.ConvertNumberFields(fields, context);
        return file._table.Build(fields, () => file.FindCrs(prj, context.Catalog), fingerprint, options, context);
    }

    private static bool HasUnclosedQuote(ReadOnlySpan<char> rawRow)
    {
        bool spansLines = rawRow.TrimEnd().ContainsAny('\n', '\r');
        return spansLines && int.IsOddInteger(rawRow.Count('"'));
    }

    /// <summary>Returns a trimmed cell, which is empty if the column is absent or the row is too short.</summary>
    private static string CellAt(string[] cells, int? column) =>
        column != null && column < cells.Length ? cells[column.Value].Trim() : "";

    /// <summary>Reads WKT, or the hexadecimal WKB that PostGIS exports.</summary>
    private static void ReadGeometryText(string text, PartSink sink)
    {
        if (text.All(char.IsAsciiHexDigit))
        {
            Wkb.Read(Convert.FromHexString(text), sink);
            return;
        }

        foreach (var (kind, points) in Geometries.PartsOf(Geometries.ParseWkt(text)))
            sink(kind, points);
    }

    private void ReadRows(string text)
    {
        int linesAboveHeader = text.AsSpan(0, _layout.HeaderOffset).Count('\n');
        using var parser = CsvLayout.CreateParser(text[_layout.HeaderOffset..], _layout.Separator);

        // Skip the header.
        parser.Read();

        long number = 1;
        while (parser.Read())
        {
            string[] cells = parser.Record!;
            if (cells.All(string.IsNullOrWhiteSpace))
                continue;
            if (HasUnclosedQuote(parser.RawRecord))
            {
                throw new SourceException(
                    $"A quotation mark in row {number} is never closed, so the rows after it cannot be told apart."
                );
            }

            AddRow(cells, number, line: linesAboveHeader + parser.RawRow);
            number++;
        }
    }

    private void AddRow(string[] cells, long number, int line)
    {
        LearnDecimalMark(CellAt(cells, _layout.Geometry.X));

        var values = new Value[_fieldColumns.Length];
        for (int field = 0; field < values.Length; field++)
        {
            string cell = CellAt(cells, _fieldColumns[field]);
            if (cell != "")
                values[field] = cell;
        }

        _table.Add(number, () => $"line {line}", id: null, values, sink => ReadGeometry(cells, sink));
    }

    /// <summary>Takes the file's decimal mark from the first x coordinate that has one.</summary>
    private void LearnDecimalMark(string xCell)
    {
        if (xCell.AsSpan().ContainsAny(',', '.'))
            _hasDecimalComma ??= xCell.Contains(',', StringComparison.Ordinal);
    }

    private void ReadGeometry(string[] cells, PartSink sink)
    {
        var surplusCells = cells.Skip(_layout.Header.Length);
        if (!surplusCells.All(string.IsNullOrWhiteSpace))
        {
            throw new FormatException(
                "It has more cells than the header. A cell with the separator in it needs quotation marks."
            );
        }

        string wkt = CellAt(cells, _layout.Geometry.Wkt);
        string x = CellAt(cells, _layout.Geometry.X);
        string y = CellAt(cells, _layout.Geometry.Y);
        if (wkt != "")
            ReadGeometryText(wkt, sink);
        else if (x != "" || y != "")
            sink(PartKind.Points, [new Xy(CsvNumbers.ParseCoordinate(x), CsvNumbers.ParseCoordinate(y))]);
    }

    private void ConvertNumberFields(string[] fields, SourceContext context)
    {
        // If no coordinate showed the decimal mark, guess it: spreadsheets pair semicolons with decimal commas.
        bool hasDecimalComma = _hasDecimalComma ?? (_layout.Separator == ";");
        for (int field = 0; field < fields.Length; field++)
        {
            CsvNumbers.ConvertIfNumeric(_table.Rows, field, hasDecimalComma, out string? strayText);
            if (strayText != null)
                context.Warn($"The column \"{fields[field]}\" is read as text, because \"{strayText}\" is no number.");
        }
    }

    /// <summary>Finds the table's CRS. A column named as a longitude overrules a projected <c>.prj</c>.</summary>
    private Crs? FindCrs(string? prj, CrsCatalog catalog)
    {
        var prjCrs = prj is null ? null : catalog.Parse(prj);
        bool prjIsGeographic = prjCrs is { IsGeographic: true };
        return _layout.IsInDegrees && !prjIsGeographic ? catalog.Find("EPSG:4326") : prjCrs;
    }
}
