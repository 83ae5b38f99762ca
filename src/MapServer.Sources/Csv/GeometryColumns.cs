using System.Text.RegularExpressions;

namespace MapServer.Sources.Csv;

/// <summary>The names that a source's settings give to the geometry's columns. Each may be absent.</summary>
internal sealed record GeometryColumnNames(string? Wkt, string? X, string? Y)
{
    public static GeometryColumnNames None { get; } = new(Wkt: null, X: null, Y: null);
}

/// <summary>The positions of the columns that hold a table's geometry: either one of WKT, or x and y.</summary>
internal sealed partial record GeometryColumns(int? Wkt = null, int? X = null, int? Y = null)
{
    /// <summary>A name with more words than this is a sentence that merely mentions a coordinate.</summary>
    private const int MaxWordsInName = 3;

    private static readonly string[] CertainWktNames = ["wkt", "wktgeom"];
    private static readonly string[] LikelyWktNames = ["geometry", "geom", "thegeom", "shape", "geometrywkt"];

    private static readonly AxisNames DegreeNames = new(
        X: ["longitude", "lon", "lng", "long", "längengrad", "longitud", "longitudine"],
        Y: ["latitude", "lat", "breitengrad", "latitud", "latitudine"]
    );
    private static readonly AxisNames ProjectedNames = new(
        X: ["x", "easting", "east", "xcoord", "rechtswert"],
        Y: ["y", "northing", "north", "ycoord", "hochwert"]
    );

    /// <summary>Finds the columns that the settings name, or without settings those that have a usual name.</summary>
    public static GeometryColumns? Find(string[] header, GeometryColumnNames configured)
    {
        if (configured.Wkt != null)
            return WktAt(IndexOf(header, configured.Wkt));
        if (configured.X != null || configured.Y != null)
            return CoordinatesAt(IndexOf(header, configured.X), IndexOf(header, configured.Y));
        return FindByUsualNames(header);
    }

    public static bool IsLongitude(string columnName) => WordsOf(columnName).Any(DegreeNames.X.Contains);

    /// <summary>
    /// Finds the geometry's columns by the names that are commonly used. A column whose whole name matches is preferred
    /// to one in which only a word matches, such as "stop_lat" or "Latitude (WGS84)".
    /// </summary>
    private static GeometryColumns? FindByUsualNames(string[] header)
    {
        string[][] columnWords = Array.ConvertAll(header, WordsOf);

        int IndexByWholeName(string[] names) =>
            Array.FindIndex(columnWords, words => names.Contains(string.Concat(words)));

        int IndexByOneWord(string[] names) =>
            Array.FindIndex(columnWords, words => words.Length <= MaxWordsInName && words.Any(names.Contains));

        return WktAt(IndexByWholeName(CertainWktNames))
            ?? FindCoordinates(IndexByWholeName)
            ?? WktAt(IndexByWholeName(LikelyWktNames))
            ?? FindCoordinates(IndexByOneWord);
    }

    /// <summary>Finds two different columns of coordinates, preferring degrees.</summary>
    private static GeometryColumns? FindCoordinates(Func<string[], int> indexOfAny)
    {
        AxisNames[] candidates = [DegreeNames, ProjectedNames];
        foreach (var names in candidates)
        {
            var columns = CoordinatesAt(indexOfAny(names.X), indexOfAny(names.Y));
            if (columns != null && columns.X != columns.Y)
                return columns;
        }
        return null;
    }

    private static GeometryColumns? WktAt(int column) => column >= 0 ? new GeometryColumns(Wkt: column) : null;

    private static GeometryColumns? CoordinatesAt(int xColumn, int yColumn) =>
        xColumn >= 0 && yColumn >= 0 ? new GeometryColumns(X: xColumn, Y: yColumn) : null;

    private static int IndexOf(string[] header, string? name) =>
        Array.FindIndex(header, column => column.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>Splits a name into lower-case words: "stopLat" and "STOP_LAT" both give "stop" and "lat".</summary>
    private static string[] WordsOf(string name) =>
        [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    /// <summary>Matches a run of capitals, or a run of small letters with at most one capital before it.</summary>
    [GeneratedRegex(@"\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+")]
    private static partial Regex Word();

    private sealed record AxisNames(string[] X, string[] Y);
}
