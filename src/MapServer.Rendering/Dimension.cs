using System.Globalization;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering;

/// <summary>An axis beside x and y along which a source has several maps. Times are seconds since 1970, in UTC.</summary>
/// <param name="Values">Rising and distinct.</param>
internal sealed record Dimension(string Name, string Units, double[] Values)
{
    public const string Time = "time",
        Elevation = "elevation",
        TimeUnits = "ISO8601";
    private const int MostValues = 64,
        MostListed = 2000;

    /// <summary>Each with the last part that it gives, from year (0) to second (5).</summary>
    private static readonly (string Format, int Precision)[] TimeFormats =
    [
        ("yyyy", 0),
        ("yyyy-MM", 1),
        ("yyyyMM", 1),
        ("yyyy-MM-dd", 2),
        ("yyyy-MM-ddK", 2),
        ("yyyyMMdd", 2),
        ("yyyy_MM_dd", 2),
        ("yyyy-MM-dd'T'HHK", 3),
        ("yyyyMMdd'T'HHK", 3),
        ("yyyyMMddHH", 3),
        ("yyyy-MM-dd'T'HH:mmK", 4),
        ("yyyy-MM-dd'T'HHmmK", 4),
        ("yyyyMMdd'T'HHmmK", 4),
        ("yyyyMMddHHmm", 4),
        ("yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", 5),
        ("yyyy-MM-dd'T'HH-mm-ssK", 5),
        ("yyyy-MM-dd'T'HHmmssK", 5),
        ("yyyyMMdd'T'HHmmssK", 5),
        ("yyyyMMddHHmmss", 5),
    ];

    /// <summary>The latest time, or the value nearest to zero, unless it is set.</summary>
    public double Default { get; init; } = Name == Time ? Values[^1] : Values.MinBy(Math.Abs);

    /// <summary>For a dimension of features: what gives each feature's value.</summary>
    public Expression? Attribute { get; init; }

    /// <summary>What WMS calls it in a request.</summary>
    public string Parameter => ParameterOf(Name);

    /// <summary>For another server's dimension: its values and its default as it words them. It alone reads them.</summary>
    public (string Values, string? Default)? Stated { get; init; }

    public string? DefaultText => Stated is { } stated ? stated.Default : Format(Default);

    /// <summary>The values as capabilities give them: one by one, or as a range if they are very many.</summary>
    public IEnumerable<string> Listing =>
        Stated is { } stated ? stated.Values.Split(',')
        : Values.Length > MostListed ? [$"{Format(Values[0])}/{Format(Values[^1])}/0"]
        : Values.Select(Format);

    public static string ParameterOf(string name) =>
        (name.ToLowerInvariant() is Time or Elevation ? name : "DIM_" + name).ToUpperInvariant();

    public static double Seconds(DateTime time) => Math.Round((time - DateTime.UnixEpoch).TotalSeconds, 3);

    /// <summary>The first and last value that a text stands for: "1982-03" is all of March. Null if it is no value.</summary>
    public static (double First, double Last)? Parse(string name, string text)
    {
        if (name != Time)
        {
            return
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                && double.IsFinite(number)
                ? (number, number)
                : null;
        }

        if (text is [_, _, _, _, '/', _, _, '/', ..])
            text = text.Replace('/', '-');
        if (text is [_, _, _, _, '-', _, _, '-', _, _, ' ', _, _, ':', ..])
            text = $"{text[..10]}T{text[11..]}";
        foreach (var (format, precision) in TimeFormats)
        {
            // Times in attributes are read by the thousand, so the formats that are too short are not tried.
            if (text.Length > format.Length + 5)
                continue;
            if (
                !DateTime.TryParseExact(
                    text.Replace(' ', '+'),
                    format,
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal,
                    out var time
                )
            )
            {
                continue;
            }

            double length = precision switch
            {
                0 => DateTime.IsLeapYear(time.Year) ? 366 : 365,
                1 => DateTime.DaysInMonth(time.Year, time.Month),
                2 => 1,
                3 => 1 / 24.0,
                4 => 1 / 1440.0,
                _ => 0,
            };
            return (Seconds(time), Seconds(time) + Math.Max(0, length * 86400 - 0.001));
        }
        return null;
    }

    public string Format(double value) =>
        Name == Time
            ? DateTime
                .UnixEpoch.AddMilliseconds(Math.Round(value * 1000))
                .ToString("yyyy-MM-dd'T'HH:mm:ss.FFF'Z'", CultureInfo.InvariantCulture)
            : value.ToString(CultureInfo.InvariantCulture);

    /// <summary>Reads a value, a list or a range as WMS has them. The notice is WMS's warning that another value is used than was asked for.</summary>
    /// <exception cref="FormatException">The text is malformed, or a list is too long.</exception>
    public (List<(double First, double Last)> Spans, string? Notice) SelectSpans(string? text)
    {
        if (text is null)
            return ([(Default, Default)], Notice("Default", Default));
        string? notice = null;
        List<(double, double)> spans = [];
        foreach (
            string[] ends in text.Split(',', MostValues + 1, StringSplitOptions.TrimEntries)
                .Select(item => item.Split('/', 3))
        )
        {
            if (spans.Count == MostValues)
                throw WrongCount();
            double first = Read(ends[0]).First,
                last = Read(ends[Math.Min(1, ends.Length - 1)]).Last;
            if (first > last)
                throw new FormatException("A range must not end before it starts.");
            if (ends.Length == 1 && !Values.Any(value => value >= first && value <= last))
            {
                first = last = Values.MinBy(value => Math.Max(first - value, value - last));
                notice = Notice("Nearest", first);
            }
            spans.Add((first, last));
        }
        return (spans, notice);
    }

    /// <summary>The values within the spans, for a source that has a map for each.</summary>
    /// <exception cref="FormatException">They are none, or too many.</exception>
    public double[] Within(List<(double First, double Last)> spans) =>
        Array.FindAll(Values, value => spans.Exists(span => value >= span.First && value <= span.Last))
            is { Length: > 0 and <= MostValues } chosen
            ? chosen
            : throw WrongCount();

    /// <summary>Passes the features whose <see cref="Attribute"/> is within the spans.</summary>
    public Expression FilterFor(List<(double First, double Last)> spans) =>
        Expression.Call(
            "or",
            [
                .. spans.Select(span =>
                    Expression.Call("between", Expression.Call("number", Attribute!), span.First, span.Last)
                ),
            ]
        );

    private FormatException WrongCount() =>
        new(
            $"From 1 to {MostValues} values must be selected. They run from {Format(Values[0])} to {Format(Values[^1])}."
        );

    private string Notice(string kind, double value) =>
        $"99 {kind} value used: {Name.ToUpperInvariant()}={Format(value)} {Units}";

    private (double First, double Last) Read(string text) =>
        Name == Time && text.Equals("current", StringComparison.OrdinalIgnoreCase)
            ? (Values[^1], Values[^1])
            : Parse(Name, text)
                ?? throw new FormatException(
                    $"A value such as {Format(Default)}, a list with commas or a range with a slash is expected."
                );
}
