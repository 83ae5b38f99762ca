namespace MapServer.Rendering.Labels.Placements;

/// <summary>Proposes places for a label, best first, and knows nothing of other labels. Immutable.</summary>
internal abstract class Placement
{
    public abstract int Count { get; }

    /// <summary>What it holds for one label alone.</summary>
    public virtual long Bytes => 0;

    /// <summary>Whether the anchor is a spot on a line that was chosen for this view, and not part of the feature.</summary>
    public virtual bool IsAlongLine => false;

    public abstract Candidate Propose(Label label, int index);

    /// <summary>Around all candidates.</summary>
    public virtual Box Reach(Label label)
    {
        var all = Box.Empty;
        for (int i = 0; i < Count; i++)
        {
            if (Propose(label, i) is ({ Flaw: Hindrance.None } or { IsTolerable: true }) and var candidate)
                all = all.Union(candidate.Box.Bounds);
        }
        return all.IsEmpty ? Box.Around(label.Anchor) : all;
    }
}

/// <summary>The one place of an obstacle, or of a marker without text.</summary>
internal sealed class MarkerPlacement : Placement
{
    public static MarkerPlacement Instance { get; } = new();

    public override int Count => 1;

    public override Candidate Propose(Label label, int index) => new(label.Marker!.Box);
}
