using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// Tries one label's candidates in turn, until the label is placed or dropped. The attempt pauses at each free
/// candidate, so that the caller can decide earlier labels that might block it before accepting it.
/// </summary>
/// <param name="maxAnchorDistance">How far from its anchor the label may lie.</param>
internal struct Attempt(Label label, LabelOptions options, double maxAnchorDistance)
{
    /// <summary>A text or marker that extends too far from its anchor is reported as too long for its place.</summary>
    private const Hindrance TooFarFromAnchor = Hindrance.Length;

    /// <summary>The fates that all labels share which no other label blocked, indexed by their reason.</summary>
    private static readonly Dropped[] FatesWithoutBlocker = Array.ConvertAll(
        Enum.GetValues<Hindrance>(),
        reason => new Dropped(reason, Blocker: default)
    );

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

    /// <summary>The candidate being tried. It was free of conflicts when the attempt paused at it.</summary>
    public Candidate Current { get; private set; }

    /// <summary>Moves to the next free candidate. If there is none, sets the label's fate and gives false.</summary>
    public bool MoveNext(Conflicts conflicts)
    {
        var allowedArea = AllowedArea();
        bool isMarkerTooLarge =
            label.Marker != null && !label.IsObstacle && !allowedArea.Contains(label.Marker.Box.Bounds);
        if (isMarkerTooLarge)
        {
            // The marker is the same for every candidate, so all of them are skipped.
            _nextIndex = _candidateCount;
            _dropReason = TooFarFromAnchor;
        }

        double maxBlockedShare = options.Quality;
        double maxConflicts = Math.Max(1, maxBlockedShare * _candidateCount);
        while (_nextIndex < _candidateCount && _conflictCount < maxConflicts)
        {
            var candidate = label.Placement.Propose(label, _nextIndex);
            _nextIndex++;

            var reasonToSkip = FindReasonToSkip(candidate, allowedArea, conflicts);
            if (reasonToSkip != Hindrance.None)
            {
                if (_dropReason == Hindrance.None)
                    _dropReason = reasonToSkip;
                continue;
            }

            if (label.IsForced)
                _forcedPlace ??= candidate;
            Current = candidate;
            if (!TryRecordConflict(conflicts))
                return true;
        }

        label.Fate = LastResort();
        return false;
    }

    /// <summary>
    /// Looks for a label that blocks the current candidate. If there is one, counts the conflict and gives true. The
    /// first blocker is remembered as the reason for dropping the label.
    /// </summary>
    public bool TryRecordConflict(Conflicts conflicts)
    {
        var (kind, rival) = conflicts.Find(label, Current);
        if (rival is null)
            return false;

        _conflictCount++;
        if (_blocker is null)
        {
            _dropReason = kind;
            _blocker = rival;
        }

        return true;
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

    /// <summary>Gives the square around the anchor that the label's text and marker must stay in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Box AllowedArea()
    {
        var anchor = label.Anchor;
        return new Box(anchor.X, anchor.Y, anchor.X, anchor.Y).Inflate(maxAnchorDistance, maxAnchorDistance);
    }

    /// <summary>
    /// Finds what rules a candidate out, whatever other labels there are: a flaw that cannot be tolerated, lying too
    /// far from the anchor, or crossing the image's edge.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Hindrance FindReasonToSkip(in Candidate candidate, in Box allowedArea, Conflicts conflicts)
    {
        bool couldBeFallback = candidate.IsTolerable && _fallback is null;
        if (candidate.Flaw != Hindrance.None && !couldBeFallback)
            return candidate.Flaw;
        if (label.Text is null)
            return Hindrance.None;

        var bounds = candidate.Box.Bounds;
        if (!allowedArea.Contains(bounds))
            return TooFarFromAnchor;
        return conflicts.IsWithinBounds(bounds) ? Hindrance.None : Hindrance.Edge;
    }

    /// <summary>Gives the fate of a label that found no candidate that is both free and flawless.</summary>
    private readonly Fate LastResort()
    {
        if ((_fallback ?? _forcedPlace) is { } place)
            return new Placed(place);
        if (_blocker != null)
            return _blocker.FateForLabelItBlocks(_dropReason);
        return FatesWithoutBlocker[(int)_dropReason];
    }
}
