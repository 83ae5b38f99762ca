using System.Globalization;
using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>A named array in a NetCDF file, with its attributes.</summary>
/// <param name="Shape">The length of each axis.</param>
/// <param name="Attributes">Each value is a string or an array of doubles.</param>
/// <param name="Read">Gives the stored numbers of the block with a start and a count on each axis. Thread-safe.</param>
internal sealed record Variable(
    string Name,
    string[] Axes,
    long[] Shape,
    SampleType Type,
    Dictionary<string, object> Attributes,
    Func<long[], int[], double[]> Read
)
{
    private const int MaxAxisLength = 1 << 22;

    public double Scale => Number("scale_factor") ?? 1;

    public double Offset => Number("add_offset") ?? 0;

    public string? Text(string attribute) =>
        Attributes.GetValueOrDefault(attribute) is string text ? text.TrimEnd('\0').Trim() : null;

    public string[] Words(string attribute) =>
        Text(attribute)?.Split([' ', ',', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries) ?? [];

    /// <summary>Gives an attribute's numbers, also if they are written as text.</summary>
    public double[] Numbers(string attribute) =>
        Attributes.GetValueOrDefault(attribute) as double[]
        ?? [.. Words(attribute).Select(ParseNumber).OfType<double>()];

    public double? Number(string attribute) => Numbers(attribute) is [var first, ..] ? first : null;

    /// <summary>Reads the values of a coordinate variable.</summary>
    public double[] ReadAxis()
    {
        if (Shape[0] is <= 0 or > MaxAxisLength)
            throw InvalidAxis();

        double[] stored = Read([0], [(int)Shape[0]]);
        if (!stored.All(double.IsFinite))
            throw InvalidAxis();
        return [.. stored.Select(value => value * Scale + Offset)];
    }

    /// <summary>Reads a number that may end in the letter of its type, as in "-9999.f".</summary>
    private static double? ParseNumber(string word)
    {
        string digits = word.TrimEnd('f', 'F', 'd', 'D', 's', 'S', 'b', 'B', 'l', 'L');
        return double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : null;
    }

    private SourceException InvalidAxis() =>
        new($"The axis \"{Name}\" needs from 1 to {MaxAxisLength:N0} finite values.");
}
