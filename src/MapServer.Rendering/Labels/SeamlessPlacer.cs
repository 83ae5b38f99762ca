namespace MapServer.Rendering.Labels;

/// <summary>The labels whose anchors lie in one square of the plane, in order of priority.</summary>
internal sealed class LabelCell
{
    public LabelCell(List<Label> labels)
    {
        GreedyPlacer.Sort(labels);
        Labels = [.. labels];
        Reaches = Array.ConvertAll(Labels, label => label.Reach);
        Reach = Reaches.Aggregate(Box.Empty, (all, own) => all.Union(own));
    }

    public Label[] Labels { get; }

    public Box[] Reaches { get; }

    public Box Reach { get; }

    public long Bytes => 200 + Labels.Sum(label => 360 + label.Placement.Bytes);
}

/// <summary>
/// Finds the fates that greedy placement of the whole, endless map would give the labels near a view. A label takes its
/// first candidate that no placed label of higher priority blocks. So only the earlier labels that could reach that
/// candidate are decided first, and theirs in turn, as far as the chain leads. Fates stay with the labels, and so in the
/// cache with their cells. One instance serves one view.
/// </summary>
/// <param name="load">Gives the cell at a column and row.</param>
/// <param name="widestPadding">Of any label.</param>
internal sealed class SeamlessPlacer(
    Func<long, long, ValueTask<LabelCell>> load,
    LabelOptions options,
    double dpiScale,
    double widestPadding
)
{
    /// <summary>At scale 1.</summary>
    public const double CellPixels = 256;

    private readonly Dictionary<(long, long), LabelCell> _cells = [];
    private readonly HashSet<Label> _known = [];
    private readonly Conflicts _conflicts = new();
    private readonly double _reach = Label.LongestReach * dpiScale;

    /// <summary>Gives the labels that could reach into an area, decided, in order of priority.</summary>
    public async ValueTask<List<Label>> PlaceAsync(Box area, CancellationToken cancellation)
    {
        var labels = await NearAsync(area, null);
        foreach (var label in labels)
        {
            if (label.Fate is null)
                await DecideAsync(label, cancellation);
            Learn(label);
        }
        return labels;
    }

    /// <summary>Chains can be far longer than a thread's stack, so this keeps its own.</summary>
    private async ValueTask DecideAsync(Label first, CancellationToken cancellation)
    {
        var attempt = new Attempt(first, options, _reach);
        if (!attempt.MoveNext(_conflicts))
            return;
        var stack = new Stack<Frame>([new(attempt)]);
        while (stack.TryPeek(out var frame))
        {
            cancellation.ThrowIfCancellationRequested();
            var label = frame.Attempt.Label;
            double distance = Math.Max(label.Padding, label.RepeatDistance) * 1.5;
            frame.Rivals ??= await NearAsync(
                frame
                    .Attempt.Current.Box.Bounds.Union(label.Marker?.Box.Bounds ?? Box.Empty)
                    .Inflate(distance, distance),
                frame
            );
            if (Advance(frame) is { } needed)
            {
                attempt = new(needed, options, _reach);
                if (attempt.MoveNext(_conflicts))
                    stack.Push(new(attempt));
            }
            else if (label.Fate != null)
            {
                stack.Pop();
            }
        }
    }

    /// <summary>Goes through the rivals for the frame's candidate. Gives one that is undecided, or null once the candidate is settled.</summary>
    private Label? Advance(Frame frame)
    {
        bool isFree = true;
        for (; isFree && frame.Next < frame.Rivals!.Count; frame.Next++)
        {
            var rival = frame.Rivals[frame.Next];
            if (rival.Fate is null)
                return rival;
            Learn(rival);
            if (rival.Fate is Placed)
                isFree = frame.Attempt.IsStillFree(_conflicts);
        }
        if (!(isFree && frame.Attempt.Accept()))
            frame.Attempt.MoveNext(_conflicts);
        (frame.Rivals, frame.Next) = (null, 0);
        return null;
    }

    private void Learn(Label label)
    {
        if (label.Fate is Placed(var place) && _known.Add(label))
            _conflicts.Add(label, place);
    }

    /// <summary>The labels that reach into an area, in order; for a frame, only those that could block its candidate.</summary>
    private async ValueTask<List<Label>> NearAsync(Box area, Frame? frame)
    {
        double side = CellPixels * dpiScale;
        var anchors = area.Inflate(_reach + 1.5 * widestPadding, _reach + 1.5 * widestPadding);
        List<Label> found = [];
        for (long row = (long)Math.Floor(anchors.MinY / side); row <= anchors.MaxY / side; row++)
        {
            for (long column = (long)Math.Floor(anchors.MinX / side); column <= anchors.MaxX / side; column++)
            {
                if (!_cells.TryGetValue((column, row), out var cell))
                    _cells[(column, row)] = cell = await load(column, row);
                if (cell.Reach.Intersects(area))
                    Gather(cell, area, frame, found);
            }
        }
        GreedyPlacer.Sort(found);
        return found;
    }

    private static void Gather(LabelCell cell, Box area, Frame? frame, List<Label> found)
    {
        var (label, reaches) = (frame?.Attempt.Label, cell.Reaches);
        var close = frame
            ?.Attempt.Current.Box.Grow(label!.Padding)
            .Bounds.Union(label.Marker?.Box.Grow(label.Padding).Bounds ?? Box.Empty)
            ?? area;
        for (int i = 0; i < reaches.Length; i++)
        {
            if (!reaches[i].Intersects(area))
                continue;
            var other = cell.Labels[i];
            if (label != null && !other.Rank.IsBefore(label.Rank))
                return;
            if (
                label is null
                || other.Fate is not Dropped
                    && (
                        reaches[i].Intersects(close) || label.RepeatDistance > 0 && other.Text?.Text == label.Text?.Text
                    )
            )
            {
                found.Add(other);
            }
        }
    }

    private sealed class Frame(Attempt attempt)
    {
        public Attempt Attempt = attempt;

        public List<Label>? Rivals { get; set; }

        public int Next { get; set; }
    }
}
