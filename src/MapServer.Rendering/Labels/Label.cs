using System.Globalization;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>
/// All that placing and drawing need to know of a label, in pixels, with nothing of its source. An obstacle, or a marker
/// that is decluttered alone, is a label without text. Only its fate changes once it is collected.
/// </summary>
internal sealed class Label
{
    /// <summary>Nothing of a label lies further from its anchor in x or y, at scale 1. This bounds where rivals can be.</summary>
    public const double LongestReach = 248;

    private Dropped? _blocking;

    public required Placement Placement { get; set; }

    public required Xy Anchor { get; init; }

    /// <summary>Half the width and height of the text with its halo or shield.</summary>
    public Xy Half { get; init; }

    public LabelOwner Owner { get; init; }

    public Rank Rank { get; init; }

    /// <summary>The same for a feature's label in every map of a session, wherever the feature moves.</summary>
    public ulong Identity { get; init; }

    public bool IsForced { get; init; }

    public bool IsObstacle { get; init; }

    public double Padding { get; init; }

    public double RepeatDistance { get; init; }

    public MeasuredText? Text { get; init; }

    public TextLook? Look { get; init; }

    /// <summary>A marker that is drawn only if the label is, and takes room with it.</summary>
    public PlacedMarker? Marker { get; init; }

    /// <summary>With these, <see cref="Half"/> is that of both texts.</summary>
    public Attachments? Attachments { get; init; }

    /// <summary>Around all of its candidates, with padding.</summary>
    public Box Reach =>
        Placement
            .Reach(this)
            .Union(Marker?.Box.Bounds ?? Box.Empty)
            .Union(Attachments is null ? Box.Empty : Box.Around(Anchor))
            .Inflate(Padding, Padding);

    /// <summary>Null until it is decided. Threads that decide the same label reach the same fate.</summary>
    public Fate? Fate { get; set; }

    /// <summary>The fate that the labels share which this one blocks.</summary>
    public Dropped Blocking(Hindrance kind) =>
        _blocking is { } known && known.Reason == kind ? known : _blocking = new(kind, Owner);
}

/// <summary>A label's place in the order. Only the copies of one label in a repeating world are equal.</summary>
/// <param name="TieBreak">Orders equal priorities, the same way in every process.</param>
internal readonly record struct Rank(double Priority, ulong TieBreak) : IComparable<Rank>
{
    public bool IsBefore(Rank other) =>
        Priority < other.Priority || Priority == other.Priority && TieBreak < other.TieBreak;

    public int CompareTo(Rank other) =>
        IsBefore(other) ? -1
        : other.IsBefore(this) ? 1
        : 0;
}

internal sealed record PlacedMarker(MarkerLook Look, Xy Position)
{
    public TurnedBox Box { get; init; } = TurnedBox.Of(Look.Bounds.Offset(Position.X, Position.Y));
}

/// <summary>What keeps a candidate from being used.</summary>
internal enum Hindrance
{
    None,
    Label,
    Obstacle,
    Repeat,
    Edge,
    Bend,
    Length,
    Fit,
    Limits,
    Coverage,
}

/// <summary>A place that a label could take.</summary>
/// <param name="Flaw">What is wrong with it whatever else is on the map.</param>
/// <param name="IsTolerable">Whether it will do, in spite of its flaw, if no better one is free.</param>
/// <param name="Clusters">On a curve: a box for each cluster of glyphs. <paramref name="Box"/> then lies around them.</param>
internal readonly record struct Candidate(
    TurnedBox Box,
    Hindrance Flaw = Hindrance.None,
    bool IsTolerable = false,
    TurnedBox[]? Clusters = null
)
{
    public IEnumerable<TurnedBox> Boxes => Clusters ?? [Box];

    /// <summary>On a curve, halfway along the letters.</summary>
    public Xy Middle =>
        Clusters is null ? Box.Center
        : new Placements.Route([.. Clusters.Select(box => box.Center)]) is var track ? track.At(track.Length / 2)
        : default;
}

/// <summary>What became of a label.</summary>
internal abstract record Fate;

internal sealed record Placed(Candidate Place) : Fate;

/// <param name="Reason">What hindered the first candidate that was in a conflict, or else the first.</param>
/// <param name="Blocker">The feature in that conflict.</param>
internal sealed record Dropped(Hindrance Reason, LabelOwner Blocker) : Fate
{
    public bool ByConflict => Reason is Hindrance.Label or Hindrance.Obstacle or Hindrance.Repeat;
}

/// <summary>The feature that a label belongs to.</summary>
/// <param name="Layer">The index of its layer among those with labels, bottom first; -1 for a decoration.</param>
/// <param name="OwnId">Null where the feature's number is its id.</param>
internal readonly record struct LabelOwner(int Layer, long Number, string? OwnId)
{
    public string Id => OwnId ?? Number.ToString(CultureInfo.InvariantCulture);
}
