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
    private readonly ArraySegment<byte> _text;
    private readonly CsvLayout _layout;
    private readonly int[] _fieldColumns;
    private readonly ColumnSurvey[] _surveys;
    private readonly TableBuilder _table = new();

    /// <summary>Whether numbers have a decimal comma. Null until an x coordinate with decimals has shown it.</summary>
    private bool? _hasDecimalComma;

    private CsvFile(ArraySegment<byte> text, CsvLayout layout)
    {
        _text = text;
        _layout = layout;
        _fieldColumns = [.. Enumerable.Range(0, layout.Header.Length).Where(layout.IsField)];
        _surveys = Array.ConvertAll(_fieldColumns, _ => new ColumnSurvey());
    }

    /// <summary>Whether the start of a file has a header with the usual names of geometry columns.</summary>
    public static bool HasGeometryColumns(byte[] start) =>
        CsvLayout.Find(TextFiles.ToUtf8(start, given: null), GeometryColumnNames.None) != null;

    /// <param name="prj">The CRS definition from the file's <c>.prj</c>, if it has one.</param>
    public static FeatureSource Read(
        byte[] bytes,
        LazyFingerprint fingerprint,
        string? prj,
        SourceOptions options,
        SourceContext context
    )
    {
        var text = TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), context.Warn);
        var layout = CsvLayout.Find(text, new GeometryColumnNames(options.Geometry, options.X, options.Y))
            ?? throw new SourceException(
                "No header row names the geometry's columns, such as lon and lat, x and y, or wkt. "
                    + "The source's `x` and `y`, or `geometry`, settings name others."
            );

        var file = new CsvFile(text, layout);
        file.SurveyRows();

        string[] fields = Array.ConvertAll(file._fieldColumns, column => layout.Header[column]);
        var meanings = file.DecideMeanings(fields, context);
        FieldType[] fieldTypes = [.. meanings.Select(meaning => meaning.Type)];
        return file._table.Build(
            fields,
            fieldTypes,
            (starts, page) => file.ReadPage(starts, meanings, page),
            () => file.FindCrs(prj, context.Catalog),
            fingerprint,
            options,
            context
        );
    }

    /// <summary>
    /// Notes where each row's feature lies, and shows the cells of sound rows to their columns' surveys.
    /// </summary>
    private void SurveyRows()
    {
        var row = new CsvRows(_text, _layout.Separator) { Position = _layout.HeaderOffset };
        int linesAboveHeader = CsvRows.CountLineBreaks(_text[.._layout.HeaderOffset]);
        Func<string> nameRow = () => $"line {linesAboveHeader + row.Line}";
        Action<PartSink> readGeometry = new RowGeometry(row, _layout).Read;

        // Skip the header.
        row.Read();

        int number = 1;
        while (row.Read())
        {
            if (row.IsBlankFrom(firstColumn: 0))
                continue;
            if (row.HasUnclosedQuote)
            {
                throw new SourceException(
                    $"A quotation mark in row {number} is never closed, so the rows after it cannot be told apart."
                );
            }

            LearnDecimalMark(row[_layout.Geometry.X]);
            if (_table.TryAdd(number, row.RowStart, nameRow, readGeometry))
            {
                for (int field = 0; field < _surveys.Length; field++)
                    _surveys[field].See(row[_fieldColumns[field]]);
            }
            number++;
        }
    }

    /// <summary>Takes the file's decimal mark from the first x coordinate that has one.</summary>
    private void LearnDecimalMark(ReadOnlySpan<byte> xCell)
    {
        if (_hasDecimalComma is null && xCell.ContainsAny(",."u8))
            _hasDecimalComma = xCell.Contains((byte)',');
    }

    private ColumnMeaning[] DecideMeanings(string[] fields, SourceContext context)
    {
        // If no coordinate showed the decimal mark, guess it: spreadsheets pair semicolons with decimal commas.
        bool hasDecimalComma = _hasDecimalComma ?? (_layout.Separator == ';');
        var meanings = Array.ConvertAll(_surveys, survey => survey.Decide(hasDecimalComma));
        for (int field = 0; field < fields.Length; field++)
        {
            if (meanings[field].StrayText is { } strayText)
                context.Warn($"The column \"{fields[field]}\" is read as text, because \"{strayText}\" is no number.");
        }
        return meanings;
    }

    private void ReadPage(int[] starts, ColumnMeaning[] meanings, PageBuilder page)
    {
        var row = new CsvRows(_text, _layout.Separator);
        var geometry = new RowGeometry(row, _layout);
        foreach (int start in starts)
        {
            row.Position = start;
            row.Read();
            geometry.Read(page.AddPart);
            for (int field = 0; field < meanings.Length; field++)
                meanings[field].AddValue(row[_fieldColumns[field]], page.ColumnOf(field));
            page.EndFeature();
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
