namespace MapServer.Rendering.Labels;

/// <summary>What became of a label: it is either <see cref="Placed"/> or <see cref="Dropped"/>.</summary>
internal abstract record Fate;

/// <summary>The label is drawn at this place.</summary>
internal sealed record Placed(Candidate Place) : Fate;

/// <summary>The label is not drawn.</summary>
/// <param name="Reason">The kind of the label's first conflict. If it had none, why its first candidate failed.</param>
/// <param name="Blocker">The other feature in that conflict.</param>
internal sealed record Dropped(Hindrance Reason, LabelOwner Blocker) : Fate
{
    public bool ByConflict => Reason is Hindrance.Label or Hindrance.Obstacle or Hindrance.Repeat;
}
