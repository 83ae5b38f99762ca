namespace MapServer.Rendering.Labels;

/// <summary>
/// One label's way through its candidates. Each is accepted, kept as a fallback, passed over, or ends the attempt. It stops at
/// each free candidate, so that a caller who has not yet decided every earlier label can do that before it goes on.
/// </summary>
/// <param name="reach">How far from its anchor the label may lie.</param>
internal struct Attempt(Label label, LabelOptions options, double reach)
{
    private readonly int _count = Math.Min(options.MaxCandidates, label.Placement.Count);
    private int _next,
        _conflicts;
    private Candidate? _fallback,
        _forced;
    private Hindrance _reason;
    private Label? _blocker;

    public readonly Label Label => label;

    /// <summary>The candidate that nothing known is in conflict with.</summary>
    public Candidate Current { get; private set; }

    /// <summary>Moves to the next free candidate. False once the label's fate is set.</summary>
    public bool MoveNext(Conflicts conflicts)
    {
        var allowed = new Box(
            label.Anchor.X - reach,
            label.Anchor.Y - reach,
            label.Anchor.X + reach,
            label.Anchor.Y + reach
        );
        if (label.Marker is { } marker && !label.IsObstacle && !allowed.Contains(marker.Box.Bounds))
            (_next, _reason) = (_count, Hindrance.Length);
        while (_next < _count && _conflicts < Math.Max(1, options.Quality * _count))
        {
            var candidate = label.Placement.Propose(label, _next++);
            var bounds = candidate.Box.Bounds;
            var flaw =
                candidate.Flaw != Hindrance.None && (!candidate.IsTolerable || _fallback != null) ? candidate.Flaw
                : label.Text is null ? Hindrance.None
                : !allowed.Contains(bounds) ? Hindrance.Length
                : conflicts.IsWithinBounds(bounds) ? Hindrance.None
                : Hindrance.Edge;
            if (flaw != Hindrance.None)
            {
                if (_reason == Hindrance.None)
                    _reason = flaw;
                continue;
            }
            if (label.IsForced)
                _forced ??= candidate;
            Current = candidate;
            if (IsStillFree(conflicts))
                return true;
        }
        label.Fate = (_fallback ?? _forced) is { } place
            ? new Placed(place)
            : _blocker?.Blocking(_reason) ?? new(_reason, default);
        return false;
    }

    /// <summary>Tests the current candidate against what is known by now.</summary>
    public bool IsStillFree(Conflicts conflicts)
    {
        var (kind, with) = conflicts.Find(label, Current);
        if (with is null)
            return true;
        _conflicts++;
        if (_blocker is null)
            (_reason, _blocker) = (kind, with);
        return false;
    }

    /// <summary>Takes the current candidate, which is known to be free. True if that sets the label's fate.</summary>
    public bool Accept()
    {
        if (Current.Flaw == Hindrance.None)
            label.Fate = new Placed(Current);
        else
            _fallback = Current;
        return Current.Flaw == Hindrance.None;
    }
}
