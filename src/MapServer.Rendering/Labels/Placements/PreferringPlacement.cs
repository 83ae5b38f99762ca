namespace MapServer.Rendering.Labels.Placements;

/// <summary>Another placement's candidates, with one of them moved to the front.</summary>
internal sealed class PreferringPlacement(Placement inner, int first) : Placement
{
    public override int Count => inner.Count;

    /// <param name="offset">From the anchor to where the label's middle should be.</param>
    public static PreferringPlacement Nearest(Label label, Xy offset) =>
        new(
            label.Placement,
            Enumerable
                .Range(0, label.Placement.Count)
                .MinBy(index => (label.Placement.Propose(label, index).Box.Center - label.Anchor - offset).Length)
        );

    public override Candidate Propose(Label label, int index) =>
        inner.Propose(
            label,
            index == 0 ? first
                : index <= first ? index - 1
                : index
        );
}
