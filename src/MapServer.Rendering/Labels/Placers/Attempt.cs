using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// One label's way through its candidates. Each is accepted, kept as a fallback, passed over, or ends the attempt. The
/// attempt stops at each free candidate, so that a caller who has not yet decided every earlier label can do that
/// before it goes on.
/// </summary>
/// <param name="reach">How far from its anchor the label may lie.</param>
internal struct Attempt(Label label, LabelOptions options, double reach)
{
    private readonly int _candidateCount = Math.Min(options.MaxCandidates, label.Placement.Count);
    private int _nextIndex;
    private int _conflictCount;

    /// <summary>The first free candidate that has a tolerable flaw.</summary>
    private Candidate? _fallback;

    /// <summary>The first usable candidate of a forced label, which it takes if none is free.</summary>
    private Candidate? _forcedPlace;

    private Hindrance _dropReason;
    private Label? _blocker;

    public readonly Label Label => label;

    /// <summary>The candidate that nothing known is in conflict with.</summary>
    public Candidate Current { get; private set; }

    /// <summary>Moves to the next free candidate. If there is none, sets the label's fate and gives false.</summary>
    public bool MoveNext(Conflicts conflicts)
    {
        var anchor = label.Anchor;
        var reachable = new Box(anchor.X - reach, anchor.Y - reach, anchor.X + reach, anchor.Y + reach);
        bool isMarkerTooLarge =
            label.Marker != null && !label.IsObstacle && !reachable.Contains(label.Marker.Box.Bounds);
        if (isMarkerTooLarge)
        {
            _nextIndex = _candidateCount;
            _dropReason = Hindrance.Length;
        }

        double maxConflicts = Math.Max(1, options.Quality * _candidateCount);
        while (_nextIndex < _candidateCount && _conflictCount < maxConflicts)
        {
            var candidate = label.Placement.Propose(label, _nextIndex);
            _nextIndex++;

            var flaw = FlawOf(candidate, reachable, conflicts);
            if (flaw != Hindrance.None)
            {
                if (_dropReason == Hindrance.None)
                    _dropReason = flaw;
                continue;
            }

            if (label.IsForced)
                _forcedPlace ??= candidate;
            Current = candidate;
            if (IsStillFree(conflicts))
                return true;
        }

        label.Fate = LastResort();
        return false;
    }

    /// <summary>Tests the current candidate against what is known by now, and counts a conflict.</summary>
    public bool IsStillFree(Conflicts conflicts)
    {
        var (kind, rival) = conflicts.Find(label, Current);
        if (rival is null)
            return true;

        _conflictCount++;
        if (_blocker is null)
        {
            _dropReason = kind;
            _blocker = rival;
        }

        return false;
    }

    /// <summary>
    /// Takes the current candidate, which is known to be free, and gives true if that sets the label's fate. A flawed
    /// candidate only becomes the fallback.
    /// </summary>
    public bool Accept()
    {
        if (Current.Flaw != Hindrance.None)
        {
            _fallback = Current;
            return false;
        }

        label.Fate = new Placed(Current);
        return true;
    }

    /// <summary>Finds what rules a candidate out, whatever other labels there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Hindrance FlawOf(in Candidate candidate, in Box reachable, Conflicts conflicts)
    {
        bool couldBeFallback = candidate.IsTolerable && _fallback is null;
        if (candidate.Flaw != Hindrance.None && !couldBeFallback)
            return candidate.Flaw;
        if (label.Text is null)
            return Hindrance.None;

        var bounds = candidate.Box.Bounds;
        if (!reachable.Contains(bounds))
            return Hindrance.Length;
        return conflicts.IsWithinBounds(bounds) ? Hindrance.None : Hindrance.Edge;
    }

    /// <summary>Gives the fate of a label that found no candidate that is both free and flawless.</summary>
    private readonly Fate LastResort()
    {
        if ((_fallback ?? _forcedPlace) is { } place)
            return new Placed(place);
        return _blocker?.FateOfBlocked(_dropReason) ?? new Dropped(_dropReason, Blocker: default);
    }
}
