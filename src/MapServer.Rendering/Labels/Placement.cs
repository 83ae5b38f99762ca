namespace MapServer.Rendering.Labels;

/// <summary>Proposes places for a label, best first, and knows nothing of other labels. Immutable.</summary>
internal abstract class Placement
{
    /// <summary>The number of candidates.</summary>
    public abstract int Count { get; }

    /// <summary>An estimate of the memory that the placement holds for one label alone.</summary>
    public virtual long Bytes => 0;

    /// <summary>Whether the anchor is a spot on a line that was chosen for this view, and no fixed point.</summary>
    public virtual bool IsAlongLine => false;

    /// <summary>Gives the candidate with an index below <see cref="Count"/>. Index 0 is the best.</summary>
    public abstract Candidate Propose(Label label, int index);

    /// <summary>Gives a box around all usable candidates.</summary>
    public virtual Box CandidateBounds(Label label)
    {
        var bounds = Box.Empty;
        for (int i = 0; i < Count; i++)
        {
            var candidate = Propose(label, i);
            if (candidate.Flaw == Hindrance.None || candidate.IsTolerable)
                bounds = bounds.Union(candidate.Box.Bounds);
        }

        return bounds.IsEmpty ? Box.Around(label.Anchor) : bounds;
    }
}
