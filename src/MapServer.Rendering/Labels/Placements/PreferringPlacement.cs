namespace MapServer.Rendering.Labels.Placements;

/// <summary>Proposes another placement's candidates, with one of them moved to the front.</summary>
internal sealed class PreferringPlacement(Placement inner, int preferredIndex) : Placement
{
    public override int Count => inner.Count;

    /// <summary>Prefers the candidate of a label that is nearest to an offset.</summary>
    /// <param name="offset">Leads from the anchor to where the label's middle should be.</param>
    public static PreferringPlacement Nearest(Label label, Xy offset)
    {
        var inner = label.Placement;
        var indices = Enumerable.Range(0, inner.Count);
        int nearest = indices.MinBy(index => (inner.Propose(label, index).Box.Center - label.Anchor - offset).Length);
        return new PreferringPlacement(inner, nearest);
    }

    public override Candidate Propose(Label label, int index)
    {
        if (index == 0)
            return inner.Propose(label, preferredIndex);

        // The candidates that came before the preferred one have each moved back by one.
        return inner.Propose(label, index <= preferredIndex ? index - 1 : index);
    }
}
