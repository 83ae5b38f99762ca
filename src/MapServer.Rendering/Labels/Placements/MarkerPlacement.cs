namespace MapServer.Rendering.Labels.Placements;

/// <summary>Proposes the one place of an obstacle, or of a marker without text.</summary>
internal sealed class MarkerPlacement : Placement
{
    public static MarkerPlacement Instance { get; } = new();

    public override int Count => 1;

    public override Candidate Propose(Label label, int index) => new(label.Marker!.Box);
}
