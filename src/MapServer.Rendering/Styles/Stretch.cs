using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>
/// Which values become darkest and lightest. An end that is not given is taken at its percentile of the data.
/// </summary>
public sealed record Stretch
{
    /// <summary>The value that becomes darkest.</summary>
    public double? Min { get; init; }

    /// <summary>The value that becomes lightest.</summary>
    public double? Max { get; init; }

    /// <summary>
    /// The percentiles of the data that become darkest and lightest, where <c>min</c> or <c>max</c> is not given.
    /// </summary>
    [Length(2, 2, ErrorMessage = "Two percentiles are expected, as in [2, 98].")]
    public IReadOnlyList<double> Percentiles { get; init; } = [2, 98];
}
