using MapServer.Rendering.Labels.Placements;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>A continuous label during the search for its place. Offsets lead from its anchor to its middle.</summary>
/// <param name="Drift">How far the label's object has moved since the previous map.</param>
internal sealed record MovingLabel(Label Label, ContinuousPlacement Placement, Xy Drift)
{
    public Xy DesiredOffset { get; } = Placement.DesiredOffset;

    /// <summary>The length of the leader line when the label is at its desired offset.</summary>
    public double DesiredDistance { get; } = TurnedBox.NearestPoint(Placement.DesiredOffset, Label.HalfSize).Length;

    public Xy Offset { get; set; }

    /// <summary>The offset in the previous map, as long as the label is bound to stay near it.</summary>
    public Xy? PreviousOffset { get; set; }

    public Candidate Place =>
        new(new TurnedBox(Label.Anchor + Offset, TurnedBox.Level, Label.HalfSize.X, Label.HalfSize.Y));
}
