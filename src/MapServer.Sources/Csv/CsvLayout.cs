using System.Text;

namespace MapServer.Sources.Csv;

/// <summary>How a CSV file is laid out: its separator, its header, and the columns that hold the geometry.</summary>
/// <param name="HeaderOffset">Where the header's line starts in the text.</param>
internal sealed record CsvLayout(byte Separator, int HeaderOffset, string[] Header, GeometryColumns Geometry)
{
    private const int MaxLinesSearched = 30;
    private const char ByteOrderMark = '\uFEFF';
    private static readonly byte[] Separators = [.. ",;\t|"u8];

    /// <summary>Whether the columns' names say that the coordinates are degrees.</summary>
    public bool IsInDegrees => IsLongitude(Geometry.X) || IsLongitude(Geometry.Y);

    /// <summary>
    /// Finds the layout by trying each separator on each of the first lines, until one gives a header that names the
    /// geometry's columns. Null if none does.
    /// </summary>
    public static CsvLayout? Find(
        ArraySegment<byte> text,
        GeometryColumnNames configuredNames,
        Action<string>? warn = null
    )
    {
        int lineStart = 0;
        for (int lineIndex = 0; lineIndex < MaxLinesSearched && lineStart < text.Count; lineIndex++)
        {
            int lineLength = text.AsSpan(lineStart).IndexOfAny("\r\n"u8);
            int lineEnd = lineLength < 0 ? text.Count : lineStart + lineLength;
            var line = text[lineStart..lineEnd];

            var commonestFirst = Separators.OrderByDescending(separator => line.AsSpan().Count(separator));
            foreach (byte separator in commonestFirst)
            {
                string[] header = SplitHeader(line, separator);
                var candidates = GeometryColumns.Candidates(header, configuredNames);
                if (candidates is [])
                    continue;

                var layout = new CsvLayout(separator, lineStart, header, candidates[0]);
                return layout with { Geometry = GeometryChoice.Choose(text, layout, candidates, warn) };
            }

            int lineBreakLength = text.AsSpan(lineEnd).StartsWith("\r\n"u8) ? 2 : 1;
            lineStart = lineEnd + lineBreakLength;
        }
        return null;
    }

    /// <summary>Whether a column becomes a field. Every named column does, except that of the WKT.</summary>
    public bool IsField(int column) => column != Geometry.Wkt && Header[column] != "";

    /// <summary>Gives the rows of the table, with the header already read.</summary>
    public CsvRows RowsOf(ArraySegment<byte> text)
    {
        var rows = new CsvRows(text, Separator) { Position = HeaderOffset };
        rows.Read();
        return rows;
    }

    private bool IsLongitude(int? column) => column != null && GeometryColumns.IsLongitude(Header[column.Value]);

    private static string[] SplitHeader(ArraySegment<byte> line, byte separator)
    {
        var row = new CsvRows(line, separator);
        row.Read();

        string[] names = new string[row.CellCount];
        for (int column = 0; column < names.Length; column++)
            names[column] = Encoding.UTF8.GetString(row[column]).Trim(ByteOrderMark);
        return names;
    }
}
