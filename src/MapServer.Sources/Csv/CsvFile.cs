using System.Text;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Csv;

/// <summary>A table with coordinates or WKT. A feature's number is its row's, from 1, not counting blank rows.</summary>
internal static class CsvFile
{
    public static bool IsOne(string path) => CsvLayout.Find(Decode(TextFiles.ReadStart(path), new()), new()) != null;

    public static DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        string? prj = Sidecars.Find(Path.ChangeExtension(path, "prj")) is { } found ? Sidecars.ReadText(found) : null;
        return Read(TextFiles.ReadAll(path), Digest.OfFile(path, context), options, context, prj);
    }

    public static FeatureSource Read(
        byte[] bytes,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context,
        string? prj = null
    )
    {
        string text = Decode(bytes, options, context.Warn);
        var layout = CsvLayout.Find(text, options)
            ?? throw new SourceException(
                "No header row names the geometry's columns, such as lon and lat, x and y, or wkt. The source's `x` and `y`, or `geometry`, settings name others."
            );
        int[] kept =
        [
            .. Enumerable
                .Range(0, layout.Header.Length)
                .Where(column => column != layout.Wkt && layout.Header[column] != ""),
        ];
        using var parser = CsvLayout.Parser(new StringReader(text[layout.Start..]), layout.Separator);
        parser.Read();

        var (table, linesAbove) = (new TableBuilder(), text.AsSpan(0, layout.Start).Count('\n'));
        bool? decimalComma = null;
        for (long number = 1; parser.Read(); )
        {
            string[] cells = parser.Record!;
            int line = linesAbove + parser.RawRow;
            if (cells.All(string.IsNullOrWhiteSpace))
                continue;
            if (
                parser.RawRecord.AsSpan().TrimEnd().ContainsAny('\n', '\r')
                && parser.RawRecord.AsSpan().Count('"') % 2 == 1
            )
            {
                throw new SourceException(
                    $"A quotation mark in row {number} is never closed, so the rows after it cannot be told apart."
                );
            }

            string Cell(int column) => column >= 0 && column < cells.Length ? cells[column].Trim() : "";
            if (Cell(layout.X).AsSpan().ContainsAny(',', '.'))
                decimalComma ??= Cell(layout.X).Contains(',', StringComparison.Ordinal);
            table.Add(
                number++,
                () => $"line {line}",
                null,
                Array.ConvertAll(kept, column => Cell(column) is { Length: > 0 } cell ? cell : default(Value)),
                sink =>
                {
                    if (cells.Skip(layout.Header.Length).Any(cell => !string.IsNullOrWhiteSpace(cell)))
                    {
                        throw new FormatException(
                            "It has more cells than the header. A cell with the separator in it needs quotation marks."
                        );
                    }

                    if (Cell(layout.Wkt) != "")
                        ReadWkt(Cell(layout.Wkt), sink);
                    else if (Cell(layout.X) + Cell(layout.Y) != "")
                        sink(PartKind.Points, [new(Coordinate(Cell(layout.X)), Coordinate(Cell(layout.Y)))]);
                }
            );
        }

        for (int field = 0; field < kept.Length; field++)
        {
            if (CsvNumbers.Convert(table.Rows, field, decimalComma ?? layout.Separator == ";") is { } stray)
            {
                context.Warn(
                    $"The column \"{layout.Header[kept[field]]}\" is read as text, because \"{stray}\" is no number."
                );
            }
        }
        return table.Build(
            [.. kept.Select(column => layout.Header[column])],
            () =>
                layout.IsInDegrees && (prj is null || !context.Catalog.Parse(prj).IsGeographic)
                    ? context.Catalog.Find("EPSG:4326")
                : prj is null ? null
                : context.Catalog.Parse(prj),
            fingerprint,
            options,
            context
        );
    }

    private static string Decode(byte[] bytes, SourceOptions options, Action<string>? warn = null) =>
        Encoding.UTF8.GetString(TextFiles.ToUtf8(bytes, TextFiles.EncodingOf(options), warn).Span);

    private static double Coordinate(string cell) =>
        Value.ParseNumber(cell.Replace(',', '.').Replace('\u2212', '-').TrimEnd('°'));

    /// <summary>Also takes the hexadecimal WKB that PostGIS exports.</summary>
    private static void ReadWkt(string text, PartSink sink)
    {
        if (text.All(char.IsAsciiHexDigit))
        {
            Wkb.Read(Convert.FromHexString(text), sink);
        }
        else
        {
            foreach (var (kind, points) in Geometries.PartsOf(Geometries.ParseWkt(text)))
                sink(kind, points);
        }
    }
}
