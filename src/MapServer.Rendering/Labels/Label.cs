using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels;

/// <summary>
/// All that placing and drawing need to know of a label, in pixels, with no reference to its source. An obstacle, or a
/// marker that is decluttered alone, is a label without text. Only the fate changes once a label is collected.
/// </summary>
internal sealed class Label
{
    /// <summary>
    /// No part of a label lies further than this from its anchor in x or y, at scale 1. This bounds where its rivals
    /// can be.
    /// </summary>
    public const double MaxAnchorDistancePixels = 248;

    private Dropped? _fateForLabelsItBlocks;

    public required Placement Placement { get; set; }

    /// <summary>The spot of the feature that the label is placed around.</summary>
    public required Xy Anchor { get; init; }

    /// <summary>Half the width and height of the text with its halo or shield, and with any dependent text.</summary>
    public Xy HalfSize { get; init; }

    public LabelOwner Owner { get; init; }

    public Rank Rank { get; init; }

    /// <summary>A key that a feature's label keeps in every map of a session, wherever the feature moves.</summary>
    public ulong Identity { get; init; }

    public bool IsForced { get; init; }

    public bool IsObstacle { get; init; }

    public double Padding { get; init; }

    public double RepeatDistance { get; init; }

    public MeasuredText? Text { get; init; }

    public TextLook? Look { get; init; }

    /// <summary>A marker that is drawn only if the label is, and takes room with it.</summary>
    public PlacedMarker? Marker { get; init; }

    public Attachments? Attachments { get; init; }

    /// <summary>The box around all that the label could cover, whichever candidate it takes, with padding.</summary>
    public Box Reach
    {
        get
        {
            var markerBounds = Marker?.Box.Bounds ?? Box.Empty;
            var leaderStart = Attachments is null ? Box.Empty : Box.Around(Anchor);
            return Placement.CandidateBounds(this).Union(markerBounds).Union(leaderStart).Inflate(Padding, Padding);
        }
    }

    /// <summary>The outcome, or null until it is decided. Every thread would decide it the same way.</summary>
    public Fate? Fate { get; set; }

    /// <summary>Gives the fate for another label that this one blocks. Such labels share one object.</summary>
    public Dropped FateForLabelItBlocks(Hindrance reason)
    {
        var fate = _fateForLabelsItBlocks;
        if (fate is null || fate.Reason != reason)
        {
            fate = new Dropped(reason, Owner);
            _fateForLabelsItBlocks = fate;
        }

        return fate;
    }
}
