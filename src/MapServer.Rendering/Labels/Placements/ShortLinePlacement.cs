namespace MapServer.Rendering.Labels.Placements;

/// <summary>Stands in for the places along a line that is shorter than its text, and only says so.</summary>
internal sealed class ShortLinePlacement : Placement
{
    public static ShortLinePlacement Instance { get; } = new();

    public override int Count => 1;

    public override bool IsAlongLine => true;

    public override Candidate Propose(Label label, int index) => Candidate.Unusable(Hindrance.Length);
}
