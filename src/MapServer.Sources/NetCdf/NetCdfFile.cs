using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>The variables of a NetCDF file, whichever container holds them.</summary>
internal sealed record NetCdfFile(List<Variable> Variables, IDisposable Container);

/// <param name="Attributes">Each a string or an array of doubles.</param>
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
    private const int LongestAxis = 1 << 22;

    public string? Text(string name) =>
        Attributes.GetValueOrDefault(name) is string text ? text.TrimEnd('\0').Trim() : null;

    public double[] Numbers(string name) => Attributes.GetValueOrDefault(name) as double[] ?? [];

    public double? Number(string name) => Numbers(name) is [var first, ..] ? first : null;

    /// <summary>The values of a coordinate variable.</summary>
    public double[] ReadAxis() =>
        Shape[0] is > 0 and <= LongestAxis && Read([0], [(int)Shape[0]]) is var stored && stored.All(double.IsFinite)
            ? [.. stored.Select(value => value * (Number("scale_factor") ?? 1) + (Number("add_offset") ?? 0))]
            : throw new SourceException($"The axis \"{Name}\" needs from 1 to {LongestAxis:N0} finite values.");
}
