using System.Globalization;

namespace MapServer.Rendering.Primitives;

/// <summary>
/// An axis beside x and y along which a source has several maps. Times are seconds since 1970, in UTC.
/// </summary>
/// <param name="Values">The values that the source has, rising and distinct.</param>
internal record Dimension(string Name, string Units, double[] Values)
{
    public const string Time = "time";
    public const string Elevation = "elevation";
    public const string TimeUnits = "ISO8601";

    private const int MaxValuesSelected = 64;
    private const int MaxValuesListed = 2000;

    /// <summary>
    /// The value for a request that gives none: unless set, the latest time or the value nearest zero.
    /// </summary>
    public double Default { get; init; } = Name == Time ? Values[^1] : Values.MinBy(Math.Abs);

    /// <summary>The name of the WMS parameter that selects its values.</summary>
    public string Parameter => ParameterOf(Name);

    /// <summary>
    /// For a dimension of another server: the values and the default in that server's own words. They are passed on
    /// without being parsed.
    /// </summary>
    public (string Values, string? Default)? Stated { get; init; }

    public string? DefaultText => Stated is { } stated ? stated.Default : Format(Default);

    /// <summary>The values as capabilities give them: one by one, or as a range if they are very many.</summary>
    public IEnumerable<string> Listing
    {
        get
        {
            if (Stated is { } stated)
                return stated.Values.Split(',');
            if (Values.Length > MaxValuesListed)
            {
                // A range is start/end/resolution, and a resolution of 0 stands for no fixed step.
                return [$"{Format(Values[0])}/{Format(Values[^1])}/0"];
            }
            return Values.Select(Format);
        }
    }

    public static string ParameterOf(string name)
    {
        bool isStandard = name.ToLowerInvariant() is Time or Elevation;
        string parameter = isStandard ? name : "DIM_" + name;
        return parameter.ToUpperInvariant();
    }

    /// <summary>
    /// Gives the first and last value that a text stands for in the named dimension, or null if the text is no value.
    /// The two differ only for a time such as "1982-03", which is all of March.
    /// </summary>
    public static (double First, double Last)? Parse(string name, string text)
    {
        if (name == Time)
            return TimeText.Parse(text);

        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        return isNumber && double.IsFinite(number) ? (number, number) : null;
    }

    public string Format(double value) =>
        Name == Time ? TimeText.Format(value) : value.ToString(CultureInfo.InvariantCulture);

    /// <summary>Reads a value, a list or a range as WMS writes them. A null text selects the default.</summary>
    /// <returns>The selected spans, and WMS's warning if another value is used than was asked for.</returns>
    /// <exception cref="FormatException">The text is malformed, or a list is too long.</exception>
    public (List<(double First, double Last)> Spans, string? Notice) SelectSpans(string? text)
    {
        if (text is null)
            return ([(Default, Default)], Notice("Default", Default));

        string? notice = null;
        List<(double, double)> spans = [];
        foreach (string item in text.Split(',', MaxValuesSelected + 1, StringSplitOptions.TrimEntries))
        {
            if (spans.Count == MaxValuesSelected)
                throw WrongCount();

            // A range is start/end/resolution, and its resolution is ignored.
            string[] parts = item.Split('/', 3);
            bool isRange = parts.Length > 1;
            double first = Read(parts[0]).First;
            double last = Read(isRange ? parts[1] : parts[0]).Last;
            if (first > last)
                throw new FormatException("A range must not end before it starts.");

            if (isRange || Values.Any(value => value >= first && value <= last))
            {
                spans.Add((first, last));
                continue;
            }

            // A value outside the span is either before its start or after its end; the positive gap is its distance.
            double nearest = Values.MinBy(value => Math.Max(first - value, value - last));
            spans.Add((nearest, nearest));
            notice = Notice("Nearest", nearest);
        }
        return (spans, notice);
    }

    /// <summary>Gives the values within the spans, for a source that has a map for each value.</summary>
    /// <exception cref="FormatException">The spans hold no value, or too many.</exception>
    public double[] Within(List<(double First, double Last)> spans)
    {
        double[] chosen = Array.FindAll(Values, value =>
            spans.Exists(span => value >= span.First && value <= span.Last)
        );
        if (chosen.Length is 0 or > MaxValuesSelected)
            throw WrongCount();
        return chosen;
    }

    private FormatException WrongCount()
    {
        string range = $"They run from {Format(Values[0])} to {Format(Values[^1])}.";
        return new FormatException($"From 1 to {MaxValuesSelected} values must be selected. {range}");
    }

    /// <summary>Words the Warning header as WMS prescribes it, with the code 99.</summary>
    private string Notice(string kind, double value) =>
        $"99 {kind} value used: {Name.ToUpperInvariant()}={Format(value)} {Units}";

    private (double First, double Last) Read(string text)
    {
        if (Name == Time && text.Equals("current", StringComparison.OrdinalIgnoreCase))
            return (Values[^1], Values[^1]);

        return Parse(Name, text)
            ?? throw new FormatException(
                $"A value such as {Format(Default)}, a list with commas or a range with a slash is expected."
            );
    }
}
