using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace MapServer.Sources.Csv;

/// <summary>How a CSV file is laid out: its separator, its header, and the columns that hold the geometry.</summary>
/// <param name="HeaderOffset">Where the header's line starts in the text.</param>
internal sealed record CsvLayout(string Separator, int HeaderOffset, string[] Header, GeometryColumns Geometry)
{
    private const int MaxLinesSearched = 30;
    private const char ByteOrderMark = '\uFEFF';
    private static readonly string[] Separators = [",", ";", "\t", "|"];

    /// <summary>Whether the columns' names say that the coordinates are degrees.</summary>
    public bool IsInDegrees => Geometry.X is { } column && GeometryColumns.IsLongitude(Header[column]);

    /// <summary>
    /// Finds the layout by trying each separator on each of the first lines, until one gives a header that names the
    /// geometry's columns. Null if none does.
    /// </summary>
    public static CsvLayout? Find(string text, GeometryColumnNames configuredNames)
    {
        int lineStart = 0;
        for (int lineIndex = 0; lineIndex < MaxLinesSearched && lineStart < text.Length; lineIndex++)
        {
            int lineLength = text.AsSpan(lineStart).IndexOfAny('\r', '\n');
            int lineEnd = lineLength < 0 ? text.Length : lineStart + lineLength;
            string line = text[lineStart..lineEnd];

            var commonestFirst = Separators.OrderByDescending(separator => line.AsSpan().Count(separator));
            foreach (string separator in commonestFirst)
            {
                string[] header = SplitHeader(line, separator);
                if (GeometryColumns.Find(header, configuredNames) is { } geometry)
                    return new CsvLayout(separator, lineStart, header, geometry);
            }

            int lineBreakLength = text.AsSpan(lineEnd).StartsWith("\r\n") ? 2 : 1;
            lineStart = lineEnd + lineBreakLength;
        }
        return null;
    }

    public static CsvParser CreateParser(string text, string separator)
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            BadDataFound = null,
            TrimOptions = TrimOptions.Trim,
        };
        return new CsvParser(new StringReader(text), configuration);
    }

    /// <summary>Whether a column becomes a field. Every named column does, except that of the WKT.</summary>
    public bool IsField(int column) => column != Geometry.Wkt && Header[column] != "";

    private static string[] SplitHeader(string line, string separator)
    {
        using var parser = CreateParser(line, separator);
        if (!parser.Read())
            return [];
        return Array.ConvertAll(parser.Record!, name => name.Trim().Trim(ByteOrderMark));
    }
}
