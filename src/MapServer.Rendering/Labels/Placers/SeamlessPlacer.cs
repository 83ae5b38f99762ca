using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// Finds the fates that greedy placement of the whole, endless map would give the labels near a view. A label takes its
/// first candidate that no placed label of higher priority blocks. So only the earlier labels that could reach that
/// candidate are decided first, and their rivals in turn, as far as the chain leads. Fates stay with the labels, and so
/// in the cache with their cells. One instance serves one view.
/// </summary>
/// <param name="viewArea">The view's box, in the pixels of the plane.</param>
/// <param name="loadCell">Gives the cell at a column and row.</param>
/// <param name="widestPadding">The widest padding that any label has.</param>
internal sealed class SeamlessPlacer(
    Box viewArea,
    Func<long, long, ValueTask<LabelCell>> loadCell,
    LabelOptions options,
    double dpiScale,
    double widestPadding
)
{
    /// <summary>A margin around a turned box widens its bounds by up to √2 times as much. This is a bit more.</summary>
    private const double TurnedMarginFactor = 1.5;

    private readonly Dictionary<(long Column, long Row), LabelCell> _cells = [];
    private readonly HashSet<Label> _reserved = [];
    private readonly Conflicts _conflicts = new(sidePixels: Math.Max(viewArea.Width, viewArea.Height));
    private readonly double _maxAnchorDistance = Label.MaxAnchorDistancePixels * dpiScale;

    /// <summary>Decides the labels that could reach into the view, and gives them in order of priority.</summary>
    public async ValueTask<List<Label>> PlaceAsync(RequestScope scope)
    {
        var labels = await FindLabelsAsync(viewArea, rivalsOf: null);
        foreach (var label in labels)
        {
            // A placed label's room is not reserved here. That is done only if it turns out to be another's rival.
            if (label.Fate is null)
                await DecideAsync(label, scope);
        }

        return labels;
    }

    /// <summary>
    /// Decides a label, after the undecided rivals that it depends on. Such chains can be far longer than a thread's
    /// stack allows, so this method keeps a stack of its own.
    /// </summary>
    private async ValueTask DecideAsync(Label label, RequestScope scope)
    {
        if (BeginDecision(label) is not { } first)
            return;

        var pending = new Stack<Decision>([first]);
        while (pending.TryPeek(out var decision))
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            decision.Rivals ??= await FindLabelsAsync(RivalArea(decision.Attempt), rivalsOf: decision);

            switch (CheckRivals(decision))
            {
                case RivalCheck.NextRivalIsUndecided:
                    var undecidedRival = decision.Rivals[decision.NextRivalIndex];
                    if (BeginDecision(undecidedRival) is { } rivalDecision)
                        pending.Push(rivalDecision);
                    continue;

                case RivalCheck.CandidateIsFree:
                    bool isPlaced = decision.Attempt.Accept();
                    if (!isPlaced)
                        MoveToNextCandidate(decision);
                    break;

                case RivalCheck.CandidateIsBlocked:
                    MoveToNextCandidate(decision);
                    break;
            }

            if (decision.Attempt.Label.Fate != null)
                pending.Pop();
        }
    }

    /// <summary>Starts at a label's first free candidate. If it has none, sets its fate and gives null.</summary>
    private Decision? BeginDecision(Label label)
    {
        var attempt = new Attempt(label, options, _maxAnchorDistance);
        return attempt.MoveNext(_conflicts) ? new Decision(attempt) : null;
    }

    /// <summary>
    /// Checks the current candidate against its remaining rivals, and reserves the room of those that are placed.
    /// The check pauses at an undecided rival, and the next call resumes there.
    /// </summary>
    private RivalCheck CheckRivals(Decision decision)
    {
        while (decision.NextRivalIndex < decision.Rivals!.Count)
        {
            var rival = decision.Rivals[decision.NextRivalIndex];
            if (rival.Fate is null)
                return RivalCheck.NextRivalIsUndecided;

            ReserveIfPlaced(rival);
            if (rival.Fate is Placed && decision.Attempt.TryRecordConflict(_conflicts))
                return RivalCheck.CandidateIsBlocked;
            decision.NextRivalIndex++;
        }

        return RivalCheck.CandidateIsFree;
    }

    /// <summary>Moves to the label's next free candidate. If there is none, this sets the label's fate.</summary>
    private void MoveToNextCandidate(Decision decision)
    {
        decision.Attempt.MoveNext(_conflicts);
        decision.Rivals = null;
        decision.NextRivalIndex = 0;
    }

    /// <summary>Enters the room of a placed label among the conflicts, unless that has been done.</summary>
    private void ReserveIfPlaced(Label label)
    {
        if (label.Fate is Placed placed && _reserved.Add(label))
            _conflicts.Add(label, placed.Place);
    }

    /// <summary>Finds the labels that could reach into an area, in order of priority.</summary>
    /// <param name="rivalsOf">If given, only the labels that could block its current candidate are found.</param>
    private async ValueTask<List<Label>> FindLabelsAsync(Box area, Decision? rivalsOf)
    {
        double side = LabelCell.SidePixels * dpiScale;
        double margin = _maxAnchorDistance + TurnedMarginFactor * widestPadding;
        var anchorArea = area.Inflate(margin, margin);
        long firstRow = (long)Math.Floor(anchorArea.MinY / side);
        long firstColumn = (long)Math.Floor(anchorArea.MinX / side);

        List<Label> found = [];
        for (long row = firstRow; row <= anchorArea.MaxY / side; row++)
        {
            for (long column = firstColumn; column <= anchorArea.MaxX / side; column++)
            {
                if (!_cells.TryGetValue((column, row), out var cell))
                {
                    cell = await loadCell(column, row);
                    _cells[(column, row)] = cell;
                }

                if (!cell.Bounds.Intersects(area))
                    continue;
                if (rivalsOf is null)
                    AddLabelsReaching(cell, area, found);
                else
                    AddRivals(cell, area, rivalsOf.Attempt, found);
            }
        }

        GreedyPlacer.SortByRank(found);
        return found;
    }

    /// <summary>Gives the area that a label must reach into to block the attempt's current candidate.</summary>
    private static Box RivalArea(in Attempt attempt)
    {
        var label = attempt.Label;
        double margin = Math.Max(label.Padding, label.RepeatDistance) * TurnedMarginFactor;
        var markerBounds = label.Marker?.Box.Bounds ?? Box.Empty;
        return attempt.Current.Box.Bounds.Union(markerBounds).Inflate(margin, margin);
    }

    private static void AddLabelsReaching(LabelCell cell, Box area, List<Label> found)
    {
        var labelBounds = cell.LabelBounds;
        for (int i = 0; i < labelBounds.Length; i++)
        {
            if (labelBounds[i].Intersects(area))
                found.Add(cell.Labels[i]);
        }
    }

    /// <summary>Adds the earlier labels that could overlap the current candidate, or repeat its text nearby.</summary>
    private static void AddRivals(LabelCell cell, Box area, in Attempt attempt, List<Label> found)
    {
        var label = attempt.Label;
        var markerBounds = label.Marker?.Box.Grow(label.Padding).Bounds ?? Box.Empty;
        var paddedBounds = attempt.Current.Box.Grow(label.Padding).Bounds.Union(markerBounds);
        var labelBounds = cell.LabelBounds;
        for (int i = 0; i < labelBounds.Length; i++)
        {
            if (!labelBounds[i].Intersects(area))
                continue;

            // The cell is sorted, so the rest of its labels rank later too.
            var other = cell.Labels[i];
            if (!other.Rank.IsBefore(label.Rank))
                return;
            if (other.Fate is Dropped)
                continue;

            bool couldOverlap = labelBounds[i].Intersects(paddedBounds);
            if (couldOverlap || CouldBeRepeat(label, other))
                found.Add(other);
        }
    }

    private static bool CouldBeRepeat(Label label, Label other) =>
        label.RepeatDistance > 0 && other.Text?.Text == label.Text?.Text;

    /// <summary>How the check of a candidate against its rivals ended.</summary>
    private enum RivalCheck
    {
        NextRivalIsUndecided,
        CandidateIsFree,
        CandidateIsBlocked,
    }

    /// <summary>A label that is being decided, and how far the check of its current candidate has come.</summary>
    private sealed class Decision(Attempt attempt)
    {
        /// <summary>This is a field, because the attempt is a struct that changes in place.</summary>
        public Attempt Attempt = attempt;

        /// <summary>The labels that could block the current candidate, or null until they have been found.</summary>
        public List<Label>? Rivals { get; set; }

        public int NextRivalIndex { get; set; }
    }
}
