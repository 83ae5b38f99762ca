namespace MapServer.Sources.Csv;

/// <summary>The names that a source's settings give to the geometry's columns. Each may be absent.</summary>
internal sealed record GeometryColumnNames(string? Wkt, string? X, string? Y)
{
    public static GeometryColumnNames None { get; } = new(Wkt: null, X: null, Y: null);
}

/// <summary>The positions of the columns that hold a table's geometry: either one of WKT, or x and y.</summary>
internal sealed record GeometryColumns(int? Wkt = null, int? X = null, int? Y = null)
{
    /// <summary>A name with more words than this is a sentence that merely mentions a coordinate.</summary>
    private const int MaxWordsInName = 3;

    /// <summary>How many columns with a word for one axis are tried, which bounds the number of pairs.</summary>
    private const int MaxColumnsPerAxis = 16;

    private static readonly string[] CertainWktNames = ["wkt", "wktgeom"];
    private static readonly string[] LikelyWktNames = ["geometry", "geom", "thegeom", "shape", "geometrywkt"];

    /// <summary>Words that tell how a coordinate is given, and not what it is the coordinate of.</summary>
    private static readonly string[] NeutralWords =
    [
        .. "d dd deg degree degrees dec decimal grad in n e north east".Split(' '),
        .. "wgs etrs nad gps utm coord coordinate".Split(' '),
    ];

    private static readonly string[] WordsForErrors = ["err", "error", "sd", "std", "sigma", "accuracy", "delta"];

    private static readonly AxisNames DegreeNames = new(
        X: ["longitude", "lon", "lng", "long", "längengrad", "longitud", "longitudine"],
        Y: ["latitude", "lat", "breitengrad", "latitud", "latitudine"]
    );
    private static readonly AxisNames ProjectedNames = new(
        X: ["x", "easting", "east", "xcoord", "rechtswert"],
        Y: ["y", "northing", "north", "ycoord", "hochwert"]
    );

    /// <summary>How well names say that their columns hold the geometry, from best to worst.</summary>
    public enum Fit
    {
        Certain,
        WholeDegrees,
        WholeProjected,
        LikelyWkt,
        NeutralDegrees,

        /// <summary>Both names have the same other words, as "stop_lat" and "stop_lon" do.</summary>
        MatchingDegrees,
        NeutralProjected,
        MatchingProjected,

        /// <summary>The names only have a word for a coordinate in them.</summary>
        Doubtful,
    }

    public Fit NameFit { get; private init; }

    /// <summary>Lists the columns that the settings name, or else all that have usual names, best first.</summary>
    public static GeometryColumns[] Candidates(string[] header, GeometryColumnNames configured)
    {
        int IndexOf(string? name) =>
            Array.FindIndex(header, column => column.Equals(name, StringComparison.OrdinalIgnoreCase));

        if (configured.Wkt != null)
        {
            int column = IndexOf(configured.Wkt);
            return column >= 0 ? [new GeometryColumns(Wkt: column)] : [];
        }
        if (configured.X != null || configured.Y != null)
        {
            var named = new GeometryColumns(X: IndexOf(configured.X), Y: IndexOf(configured.Y));
            return named is { X: >= 0, Y: >= 0 } ? [named] : [];
        }

        string[][] words = Array.ConvertAll(header, ColumnNames.WordsOf);
        GeometryColumns[] all =
        [
            .. WktColumns(words, CertainWktNames, Fit.Certain),
            .. WktColumns(words, LikelyWktNames, Fit.LikelyWkt),
            .. Pairs(words, DegreeNames),
            .. Pairs(words, ProjectedNames),
        ];
        return [.. all.OrderBy(columns => columns.NameFit)];
    }

    public static bool IsLongitude(string columnName) => ColumnNames.WordsOf(columnName).Any(DegreeNames.X.Contains);

    private static IEnumerable<GeometryColumns> WktColumns(string[][] words, string[] names, Fit fit) =>
        Enumerable
            .Range(0, words.Length)
            .Where(column => names.Contains(string.Concat(words[column])))
            .Select(column => new GeometryColumns(Wkt: column) { NameFit = fit });

    private static IEnumerable<GeometryColumns> Pairs(string[][] words, AxisNames names)
    {
        var yColumns = Mentions(words, names.Y);
        foreach (var x in Mentions(words, names.X))
        {
            foreach (var y in yColumns.Where(y => y.Column != x.Column))
            {
                yield return new GeometryColumns(X: x.Column, Y: y.Column)
                {
                    NameFit = FitOf(x, y, names == DegreeNames),
                };
            }
        }
    }

    /// <summary>Lists the columns whose names mention an axis, with the plainest names first.</summary>
    private static List<Mention> Mentions(string[][] words, string[] axisNames)
    {
        List<Mention> mentions = [];
        foreach (var (column, name) in words.Index())
        {
            string[] telling = [.. name.Where(word => !axisNames.Contains(word) && !NeutralWords.Contains(word))];
            if (axisNames.Contains(string.Concat(name)))
                mentions.Add(new Mention(column, IsWholeName: true, OtherWords: []));
            else if (name.Any(axisNames.Contains) && telling.Length < MaxWordsInName)
                mentions.Add(new Mention(column, IsWholeName: false, telling));
        }
        return [.. mentions.OrderBy(mention => mention.OtherWords.Length).Take(MaxColumnsPerAxis)];
    }

    private static Fit FitOf(Mention x, Mention y, bool areDegrees)
    {
        if (x.IsWholeName && y.IsWholeName)
            return areDegrees ? Fit.WholeDegrees : Fit.WholeProjected;

        bool isSomethingElse = x.OtherWords.Any(word =>
            WordsForErrors.Contains(word) || (areDegrees && AxisColumns.NamesLesserPart(word))
        );
        if (isSomethingElse || !x.OtherWords.SequenceEqual(y.OtherWords))
            return Fit.Doubtful;
        if (x.OtherWords is [])
            return areDegrees ? Fit.NeutralDegrees : Fit.NeutralProjected;
        return areDegrees ? Fit.MatchingDegrees : Fit.MatchingProjected;
    }

    private sealed record AxisNames(string[] X, string[] Y);

    /// <param name="OtherWords">The words of the column's name that are neither the axis nor neutral.</param>
    private sealed record Mention(int Column, bool IsWholeName, string[] OtherWords);
}
