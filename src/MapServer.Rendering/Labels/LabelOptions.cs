using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Labels;

/// <summary>How labels compete for room, across all layers. Distances are pixels at scale 1.</summary>
public sealed record LabelOptions
{
    /// <summary>Room that is kept free around each label.</summary>
    [Range(0.0, 64.0)]
    public double Padding { get; init; }

    /// <summary>The least distance between labels with the same text.</summary>
    [Range(0.0, 1024.0)]
    public double RepeatDistance { get; init; }

    /// <summary>Labels with this priority or a lower one are drawn even where they collide.</summary>
    public double? ForcePriority { get; init; }

    /// <summary>The most places that are tried for a label.</summary>
    [Range(1, 64)]
    public int MaxCandidates { get; init; } = 64;

    /// <summary>The share of its possible places that a label may find taken before it is dropped.</summary>
    [Range(0.0, 1.0)]
    public double Quality { get; init; } = 1;

    /// <summary>
    /// The share of the image that continuous labels may cover. Beyond it they are dropped, by priority.
    /// </summary>
    [Range(0.0, 1.0)]
    public double? MaxCoverage { get; init; }

    /// <summary>The most rounds in which continuous labels are moved.</summary>
    [Range(1, 100)]
    public int Effort { get; init; } = 5;

    /// <summary>
    /// The longest time that is spent on moving continuous labels. With a limit, the same request may give different
    /// maps.
    /// </summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>
    /// Labels keep their places in a session while the map's scale denominator, divided by that of the previous map, is
    /// at least this.
    /// </summary>
    [Range(0.0, 1.0)]
    public double MinSessionRatio { get; init; } = 0.8;

    /// <summary>
    /// Labels keep their places in a session while the map's scale denominator, divided by that of the previous map, is
    /// at most this.
    /// </summary>
    [Range(1.0, 1000.0)]
    public double MaxSessionRatio { get; init; } = 1.2;
}
