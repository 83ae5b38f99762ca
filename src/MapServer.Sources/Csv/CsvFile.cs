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

    /// <summary>Null if the geometry is WKT.</summary>
    private readonly PointReader? _points;

    private CsvFile(ArraySegment<byte> text, CsvLayout layout, Crs? crs, SourceOptions options)
    {
        _text = text;
        _layout = layout;
        _fieldColumns = [.. Enumerable.Range(0, layout.Header.Length).Where(layout.IsField)];
        _surveys = Array.ConvertAll(_fieldColumns, column => new ColumnSurvey(layout.Header[column]));
        _points = layout.Geometry.Wkt is null ? new PointReader(text, layout, crs, options) : null;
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
        var layout = CsvLayout.Find(text, new GeometryColumnNames(options.Geometry, options.X, options.Y), context.Warn)
            ?? throw new SourceException(
                "No header row names the geometry's columns, such as lon and lat, x and y, or wkt. "
                    + "The source's `x` and `y`, or `geometry`, settings name others."
            );

        var crs = DataCrs.Read(options, context, () => FindCrs(layout, prj, context.Catalog));
        var file = new CsvFile(text, layout, crs, options);
        file.SurveyRows(hasCrs: crs != null);

        // A source without these settings keeps the fingerprint under which its tiles were stored.
        if (options.DecimalMark != null || options.DateOrder != null)
            fingerprint = LazyFingerprint.Of(fingerprint, $"{options.DecimalMark} {options.DateOrder}");

        string[] fields = Array.ConvertAll(file._fieldColumns, column => layout.Header[column]);
        var meanings = file.DecideMeanings(fields, options, context);
        FieldType[] fieldTypes = [.. meanings.Select(meaning => meaning.Type)];
        return file._table.Build(
            fields,
            fieldTypes,
            (starts, page) => file.ReadPage(starts, meanings, page),
            () => crs,
            fingerprint,
            options,
            context
        );
    }

    /// <summary>
    /// Notes where each row's feature lies, and shows the cells of sound rows to their columns' surveys.
    /// </summary>
    private void SurveyRows(bool hasCrs)
    {
        var row = _layout.RowsOf(_text);
        int linesAboveHeader = CsvRows.CountLineBreaks(_text[.._layout.HeaderOffset]);
        Func<string> nameRow = () => $"line {linesAboveHeader + row.Line}";
        var geometry = new RowGeometry(row, _layout, _points);
        Action<PartSink> readGeometry = geometry.Read;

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

            if (_table.TryAdd(number, row.RowStart, nameRow, readGeometry))
            {
                for (int field = 0; field < _surveys.Length; field++)
                    _surveys[field].See(row[_fieldColumns[field]]);
            }
            number++;
        }

        int rowCount = number - 1;
        if (geometry.SwappedCount > rowCount / 2)
        {
            string otherCause = hasCrs ? "" : " If the coordinates are not degrees, give the source a `crs` setting.";
            throw new SourceException(
                $"The column \"{_layout.Header[_points!.Y.Column]}\" has latitudes beyond 90 degrees. "
                    + PointReader.SwapAdvice
                    + otherCause
            );
        }
    }

    /// <summary>Makes the field of a coordinate take the decimal mark with which the coordinate was read.</summary>
    private void ShareDecimalMark(CoordinateReader coordinate)
    {
        int field = Array.IndexOf(_fieldColumns, coordinate.Column);
        if (field < 0)
            return;

        var numbers = _surveys[field].Numbers;
        numbers.Settle(numbers.FirstAmbiguous is { } cell ? coordinate.MarkOf(cell) : numbers.ShownMark);
    }

    private ColumnMeaning[] DecideMeanings(string[] fields, SourceOptions options, SourceContext context)
    {
        if (_points != null)
        {
            ShareDecimalMark(_points.X);
            ShareDecimalMark(_points.Y);
        }

        var habits = FileHabits.Of(_surveys, _layout.Separator, options);
        var meanings = Array.ConvertAll(_surveys, survey => survey.Decide(habits));
        for (int field = 0; field < fields.Length; field++)
        {
            if (meanings[field].Warning is { } warning)
                context.Warn($"The column \"{fields[field]}\" {warning}");
        }
        return meanings;
    }

    private void ReadPage(int[] starts, ColumnMeaning[] meanings, PageBuilder page)
    {
        var row = new CsvRows(_text, _layout.Separator);
        var geometry = new RowGeometry(row, _layout, _points);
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
    private static Crs? FindCrs(CsvLayout layout, string? prj, CrsCatalog catalog)
    {
        var prjCrs = prj is null ? null : catalog.Parse(prj);
        bool prjIsGeographic = prjCrs is { IsGeographic: true };
        return layout.IsInDegrees && !prjIsGeographic ? catalog.Find("EPSG:4326") : prjCrs;
    }
}
