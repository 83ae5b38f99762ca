namespace MapServer.Sources.Csv;

/// <summary>Reads the point of a row in a table with columns of coordinates. Thread-safe.</summary>
internal sealed class PointReader
{
    public const string SwapAdvice =
        "Latitude and longitude seem to be swapped. The source's `x` and `y` settings name the right columns.";

    private const double MaxLatitudeDegrees = 90.01;
    private const double DegreesPerTurn = 360;

    private readonly ArraySegment<byte> _text;
    private readonly CsvLayout _layout;
    private readonly SourceOptions _options;

    /// <summary>One degree in the units of the coordinates, or NaN if they are not angles.</summary>
    private readonly double _degree;

    /// <param name="crs">The table's CRS, or null if nothing names one.</param>
    public PointReader(ArraySegment<byte> text, CsvLayout layout, Crs? crs, SourceOptions options)
    {
        _text = text;
        _layout = layout;
        _options = options;

        bool mayBeDegrees = crs is null || crs.IsGeographic;
        _degree = mayBeDegrees ? (crs?.WorldWidth ?? DegreesPerTurn) / DegreesPerTurn : double.NaN;

        var x = AxisColumns.Find(layout.Header, layout.Geometry.X!.Value, ["ew", "we", "eastwest"]);
        var y = AxisColumns.Find(layout.Header, layout.Geometry.Y!.Value, ["ns", "northsouth"]);

        // A lone column of minutes is more likely to hold a duration or a minimum.
        if (x.Minutes is null || y.Minutes is null)
        {
            x = x with { Minutes = null };
            y = y with { Minutes = null };
        }

        X = new CoordinateReader(x, isX: true, mayBeDegrees, () => FindMark(x.Main, y.Main));
        Y = new CoordinateReader(y, isX: false, mayBeDegrees, () => FindMark(y.Main, x.Main));
    }

    public CoordinateReader X { get; }

    public CoordinateReader Y { get; }

    public Xy Read(CsvRows row) => new(X.Read(row), Y.Read(row));

    /// <summary>Whether a point lies beyond a pole, but would lie on Earth with its coordinates swapped.</summary>
    public bool SeemsSwapped(Xy point) =>
        Math.Abs(point.Y) > MaxLatitudeDegrees * _degree
        && Math.Abs(point.Y) <= DegreesPerTurn * _degree
        && Math.Abs(point.X) <= MaxLatitudeDegrees * _degree;

    /// <summary>Looks through the table for a coordinate that shows a column's decimal mark.</summary>
    /// <exception cref="SourceException">None does, and no setting gives the mark.</exception>
    private DecimalMark FindMark(int column, int otherColumn)
    {
        var own = new NumberTally();
        var other = new NumberTally();
        var row = _layout.RowsOf(_text);
        while (own.ShownMark is null && row.Read())
        {
            own.SeeNumber(row[column]);
            other.SeeNumber(row[otherColumn]);
        }

        var known = own.ShownMark ?? _options.DecimalMark ?? other.ShownMark;
        if (known != null)
            return known.Value;

        string ambiguous = own.FirstAmbiguous!;
        var habits = new FileHabits(_options, _layout.Separator, ShownMark: null, ShownOrder: null);
        string doubt = NumberTally.DescribeDoubt(ambiguous);
        return habits.MarkFor(ambiguous)
            ?? throw new SourceException($"The column \"{_layout.Header[column]}\" cannot be read, because {doubt}");
    }
}
