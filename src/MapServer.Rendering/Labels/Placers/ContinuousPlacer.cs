using System.Diagnostics;
using MapServer.Rendering.Labels.Placements;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// Places continuous labels among those that are placed already, by local search. In each round every label takes the
/// cheapest place near its own. One that had a place in the previous map stays within a small step of it, and gives way
/// early to what is drifting towards it. Only a label that still overlaps then looks all around its object, and may
/// jump. The constants are for pixels at scale 1. One instance serves one view.
/// </summary>
internal sealed class ContinuousPlacer
{
    /// <summary>Continuous labels beyond this number are dropped, by priority.</summary>
    private const int MaxLabels = 10_000;

    /// <summary>After this many tests of a place against a neighbour, the search stops where it is.</summary>
    private const int MaxTests = 100_000_000;

    /// <summary>The longest move of a label that does not count as a jump.</summary>
    private const double StepPixels = 4.5;
    private const double StepTolerance = 1e-9;

    /// <summary>An object that moved at most this far since the previous map is expected to keep moving so.</summary>
    private const double MaxDriftPixels = 12;

    /// <summary>The number of first rounds in which a label with a previous place may not jump.</summary>
    private const int GentleRounds = 2;

    private const int JumpDirections = 24;

    // How far beyond the places that it tries a label looks for neighbours.
    private const double StepNeighbourMarginPixels = 32;
    private const double JumpNeighbourMarginPixels = 16;

    /// <summary>A label moves only to a place that is cheaper by more than this.</summary>
    private const double MinSaving = 0.02;

    /// <summary>The distances that a jumping label tries, beyond its style's <c>minDistance</c>.</summary>
    private static readonly double[] JumpDistancesPixels = [2, 8, 16, 26, 38, 54, 74, 100];

    /// <summary>How far a label is nudged when its starting place breaks a limit.</summary>
    private static readonly double[] NudgeDistancesPixels = [1, 2, 3, 4, 8];

    /// <summary>The lengths of the steps that a label tries, as shares of the longest.</summary>
    private static readonly double[] StepShares = [0.25, 1];

    /// <summary>Eight unit vectors, 45 degrees apart.</summary>
    private static readonly Xy[] StepDirections =
    [
        .. Enumerable.Range(0, 8).Select(i => new Xy(double.SinPi(i / 4.0), double.CosPi(i / 4.0))),
    ];

    private readonly Conflicts _conflicts;
    private readonly Box _image;
    private readonly LabelOptions _options;
    private readonly LabelMemory? _memory;
    private readonly double _dpiScale;
    private readonly Dictionary<LabelOwner, Xy> _drifts = [];
    private readonly ContinuousCosts _costs;

    public ContinuousPlacer(Conflicts conflicts, Box image, LabelOptions options, LabelMemory? memory, double dpiScale)
    {
        _conflicts = conflicts;
        _image = image;
        _options = options;
        _memory = memory;
        _dpiScale = dpiScale;
        _costs = new ContinuousCosts(conflicts, _drifts, dpiScale);
    }

    /// <summary>
    /// Sets the fates of the continuous labels, and drops the labels of lower priority that they end up on.
    /// </summary>
    /// <param name="labels">All labels of the view, in order of priority.</param>
    public void Place(List<Label> labels, CancellationToken cancellation)
    {
        long startTimestamp = Stopwatch.GetTimestamp();
        var movingLabels = PutAtStartingPlaces(labels);
        if (movingLabels.Count == 0)
            return;

        int maxRounds = _options.Effort;
        for (int round = 0; round < maxRounds; round++)
        {
            bool anyMoved = RunRound(movingLabels, round, startTimestamp, cancellation);
            if (!anyMoved && round >= GentleRounds)
                break;
        }

        foreach (var moving in movingLabels)
            moving.Label.Fate = new Placed(moving.Place);
        DropOverlappedLabels(labels);
    }

    /// <summary>Gives each continuous label its first place, and drops those for which there is none.</summary>
    private List<MovingLabel> PutAtStartingPlaces(List<Label> labels)
    {
        List<MovingLabel> movingLabels = [];
        double areaLeft = double.MaxValue;
        if (_options.MaxCoverage is { } maxCoverage)
            areaLeft = maxCoverage * _image.Width * _image.Height;

        foreach (var label in labels)
        {
            if (label.Placement is not ContinuousPlacement placement)
                continue;

            double labelArea = 4 * label.HalfSize.X * label.HalfSize.Y;
            areaLeft -= labelArea;
            bool coversTooMuch = areaLeft < 0 && !label.IsForced;
            if (coversTooMuch || movingLabels.Count == MaxLabels)
            {
                label.Fate = new Dropped(Hindrance.Coverage, Blocker: default);
                continue;
            }

            var moving = StartMoving(label, placement);
            if (NearestAllowedOffset(moving) is not { } offset)
            {
                label.Fate = new Dropped(Hindrance.Limits, Blocker: default);
                continue;
            }

            moving.Offset = offset;
            movingLabels.Add(moving);
            _conflicts.Add(label, moving.Place);
        }

        return movingLabels;
    }

    /// <summary>Starts a label at its previous place, or else its desired one, and notes its object's drift.</summary>
    private MovingLabel StartMoving(Label label, ContinuousPlacement placement)
    {
        var previous = _memory?.FindNearest(label.Identity, label.Anchor);
        if (previous != null)
        {
            var drift = label.Anchor - previous.Value.Anchor;
            if (drift.Length <= MaxDriftPixels * _dpiScale)
                _drifts[label.Owner] = drift;
        }

        return new MovingLabel(label, placement, _drifts.GetValueOrDefault(label.Owner))
        {
            PreviousOffset = previous?.Offset,
            Offset = previous?.Offset ?? placement.DesiredOffset,
        };
    }

    /// <summary>Lets each label move once, the least important first. Gives true if any moved.</summary>
    private bool RunRound(
        List<MovingLabel> movingLabels,
        int round,
        long startTimestamp,
        CancellationToken cancellation
    )
    {
        int lastRound = _options.Effort - 1;
        bool allMayJump = round >= Math.Min(GentleRounds, lastRound);
        bool anyMoved = false;
        for (int i = movingLabels.Count - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            if (_costs.TestCount > MaxTests || Stopwatch.GetElapsedTime(startTimestamp) > _options.TimeLimit)
                break;

            var moving = movingLabels[i];
            anyMoved |= TryImprove(moving, mayJump: allMayJump || moving.PreviousOffset is null);
        }

        return anyMoved;
    }

    /// <summary>Moves a label to a cheaper place. Gives false if it stays where it is.</summary>
    private bool TryImprove(MovingLabel moving, bool mayJump)
    {
        var best = BestStep(moving);
        if (best.Overlaps && mayJump)
            best = JumpIfBetter(moving, best);
        if (best.Offset == moving.Offset)
            return false;

        _conflicts.Remove(moving.Label, moving.Place);
        moving.Offset = best.Offset;
        _conflicts.Add(moving.Label, moving.Place);
        return true;
    }

    /// <summary>Finds the cheapest place within a step of both the label's current and its previous place.</summary>
    private RatedOffset BestStep(MovingLabel moving)
    {
        double margin = StepNeighbourMarginPixels * _dpiScale;
        var labelAndLeader = moving.Place.Box.Bounds.Union(Box.Around(moving.Label.Anchor));
        _costs.GatherNeighbours(moving, labelAndLeader.Inflate(margin, margin));

        double step = StepPixels * _dpiScale;
        var best = _costs.Rate(moving, moving.Offset);
        foreach (double share in StepShares)
        {
            foreach (var direction in StepDirections)
            {
                var wanted = moving.Offset + direction * (step * share);
                if (PullWithinStep(moving, wanted, step) is { } offset)
                    best = Cheaper(best, _costs.Rate(moving, offset));
            }
        }

        return best;
    }

    /// <summary>Looks all around the object for a cheaper place. A label that jumps forgets its previous one.</summary>
    private RatedOffset JumpIfBetter(MovingLabel moving, RatedOffset bestStep)
    {
        var label = moving.Label;
        double minDistance = moving.Placement.Style.MinDistance;
        double searchRadius = (minDistance + JumpDistancesPixels[^1] + JumpNeighbourMarginPixels) * _dpiScale;
        var area = Box.Around(label.Anchor)
            .Inflate(searchRadius + 2 * label.HalfSize.X, searchRadius + 2 * label.HalfSize.Y);
        _costs.GatherNeighbours(moving, area);

        // A label that jumps forgets its previous place, so that nothing pulls it back there.
        var previousOffset = moving.PreviousOffset;
        moving.PreviousOffset = null;
        var best = bestStep;
        foreach (var offset in JumpOffsets(moving))
            best = Cheaper(best, _costs.Rate(moving, offset));

        // A jump that does not end the overlap would only distract, so the label takes its best step instead.
        if (best.Overlaps && previousOffset != null)
        {
            moving.PreviousOffset = previousOffset;
            return bestStep;
        }

        return best;
    }

    private static RatedOffset Cheaper(RatedOffset best, RatedOffset challenger) =>
        challenger.Cost < best.Cost - MinSaving ? challenger : best;

    /// <summary>Drops each ordinary label that a continuous label of higher priority now blocks.</summary>
    private void DropOverlappedLabels(List<Label> labels)
    {
        foreach (var label in labels)
        {
            if (label.IsForced || label.Placement is ContinuousPlacement || label.Fate is not Placed placed)
                continue;

            var (kind, rival) = _conflicts.Find(label, placed.Place);
            if (rival?.Placement is ContinuousPlacement)
                label.Fate = rival.FateForLabelItBlocks(kind);
        }
    }

    /// <summary>Finds the allowed offset that is nearest to the label's current one, if there is any.</summary>
    private Xy? NearestAllowedOffset(MovingLabel moving)
    {
        if (PullWithinLimits(moving, moving.Offset) is { } offset)
            return offset;

        List<Xy> choices = [.. NudgedOffsets(moving), .. JumpOffsets(moving)];
        if (choices.Count == 0)
            return null;
        return choices.MinBy(choice => (choice - moving.Offset).Length);
    }

    /// <summary>Lists the allowed offsets close around the label's current one.</summary>
    private IEnumerable<Xy> NudgedOffsets(MovingLabel moving)
    {
        foreach (double distance in NudgeDistancesPixels)
        {
            foreach (var direction in StepDirections)
            {
                if (PullWithinLimits(moving, moving.Offset + direction * (distance * _dpiScale)) is { } offset)
                    yield return offset;
            }
        }
    }

    /// <summary>Lists the allowed offsets on rings around the label's object, the innermost ring first.</summary>
    private IEnumerable<Xy> JumpOffsets(MovingLabel moving)
    {
        foreach (double extraDistance in JumpDistancesPixels)
        {
            double distance = (moving.Placement.Style.MinDistance + extraDistance) * _dpiScale;
            for (int direction = 0; direction < JumpDirections; direction++)
            {
                double turns = (double)direction / JumpDirections;
                if (PullWithinLimits(moving, moving.Placement.OffsetToward(turns, distance)) is { } offset)
                    yield return offset;
            }
        }
    }

    /// <summary>
    /// Pulls an offset to within a step of the label's previous place, and within the limits of distance and of the
    /// image. Gives null if it cannot keep to all of them.
    /// </summary>
    private Xy? PullWithinStep(MovingLabel moving, Xy offset, double step)
    {
        if (moving.PreviousOffset is not { } previous)
            return PullWithinLimits(moving, offset);

        var move = offset - previous;
        if (move.Length > step)
            offset = previous + move * (step / move.Length);
        if (PullWithinLimits(moving, offset) is not { } allowed)
            return null;

        bool isTooFar = (allowed - previous).Length > step + StepTolerance;
        return isTooFar ? null : allowed;
    }

    /// <summary>
    /// Pulls an offset within the limits of distance and of the image. Gives null if it still breaks a limit.
    /// </summary>
    private Xy? PullWithinLimits(MovingLabel moving, Xy offset)
    {
        var label = moving.Label;
        var placement = moving.Placement;
        offset = placement.Constrain(offset);
        if (placement.Style.Clamp)
        {
            var middlesInImage = _image.Inflate(-label.HalfSize.X, -label.HalfSize.Y);
            var room = middlesInImage.Offset(-label.Anchor.X, -label.Anchor.Y);
            if (room.IsEmpty)
                return null;
            offset = new Xy(Math.Clamp(offset.X, room.MinX, room.MaxX), Math.Clamp(offset.Y, room.MinY, room.MaxY));
        }

        return placement.Allows(offset) ? offset : null;
    }
}
