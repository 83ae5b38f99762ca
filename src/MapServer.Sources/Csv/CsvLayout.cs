using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;

namespace MapServer.Sources.Csv;

/// <summary>How a CSV file is laid out: found by trying separators until a row names the geometry's columns.</summary>
/// <param name="Start">Where the header's line starts in the text.</param>
/// <param name="Wkt">The column with WKT, or else -1 and those with coordinates.</param>
internal sealed partial record CsvLayout(string Separator, int Start, string[] Header, int Wkt, int X, int Y)
{
    private const int LinesTried = 30;
    private static readonly string[] WktNames =
    [
        "wkt",
        "wktgeom",
        "geometry",
        "geom",
        "thegeom",
        "shape",
        "geometrywkt",
    ];

    /// <summary>Degrees first, then other coordinates.</summary>
    private static readonly (string[] X, string[] Y)[] Pairs =
    [
        (
            ["longitude", "lon", "lng", "long", "längengrad", "longitud", "longitudine"],
            ["latitude", "lat", "breitengrad", "latitud", "latitudine"]
        ),
        (["x", "easting", "east", "xcoord", "rechtswert"], ["y", "northing", "north", "ycoord", "hochwert"]),
    ];

    /// <summary>Whether the columns' names say that they hold degrees.</summary>
    public bool IsInDegrees => X >= 0 && Words(Header[X]).Any(Pairs[0].X.Contains);

    public static CsvLayout? Find(string text, SourceOptions options)
    {
        for (int line = 0, start = 0; line < LinesTried && start < text.Length; line++)
        {
            int end = text.AsSpan(start).IndexOfAny('\r', '\n') is >= 0 and var length ? start + length : text.Length;
            string content = text[start..end];
            foreach (
                string separator in ((string[])[",", ";", "\t", "|"]).OrderByDescending(separator =>
                    content.AsSpan().Count(separator)
                )
            )
            {
                using var parser = Parser(new StringReader(content), separator);
                string[] header = parser.Read() ? [.. parser.Record!.Select(name => name.Trim().Trim('\uFEFF'))] : [];
                if (Match(header, options) is var (wkt, x, y))
                    return new(separator, start, header, wkt, x, y);
            }
            start = end + (text.AsSpan(end).StartsWith("\r\n") ? 2 : 1);
        }
        return null;
    }

    public static CsvParser Parser(TextReader reader, string separator) =>
        new(
            reader,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = separator,
                BadDataFound = null,
                TrimOptions = TrimOptions.Trim,
            }
        );

    private static (int Wkt, int X, int Y)? Match(string[] header, SourceOptions options)
    {
        int Named(string? name) => Array.FindIndex(header, own => own.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (options.Geometry != null)
            return Named(options.Geometry) is >= 0 and var given ? (given, -1, -1) : null;
        if ((options.X ?? options.Y) != null)
        {
            return (Named(options.X), Named(options.Y)) is (>= 0 and var first, >= 0 and var second)
                ? (-1, first, second)
                : null;
        }

        // A whole name counts before a word in one, as in "stop_lat" or "Latitude (WGS84)".
        string[][] words = Array.ConvertAll(header, Words);
        int Whole(string[] names) => Array.FindIndex(words, own => names.Contains(string.Concat(own)));
        int Part(string[] names) => Array.FindIndex(words, own => own.Length <= 3 && own.Any(names.Contains));
        if (Whole(WktNames[..2]) is >= 0 and var wkt)
            return (wkt, -1, -1);
        foreach (var find in (Func<string[], int>[])[Whole, Part])
        {
            foreach (var pair in Pairs)
            {
                if ((find(pair.X), find(pair.Y)) is (>= 0 and var x, >= 0 and var y) && x != y)
                    return (-1, x, y);
            }
            if (Whole(WktNames) is >= 0 and var other)
                return (other, -1, -1);
        }
        return null;
    }

    private static string[] Words(string name) =>
        [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    [GeneratedRegex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+")]
    private static partial Regex Word();
}
