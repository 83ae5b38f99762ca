using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Labels;

/// <summary>The room that labels and obstacles have taken, in a hashed grid. Not thread-safe.</summary>
/// <param name="bounds">Where labels must stay, if anywhere.</param>
internal sealed class Conflicts(Box? bounds = null)
{
    private const int CellPixels = 32,
        Side = 64;
    private readonly List<Entry>?[] _cells = new List<Entry>?[Side * Side];
    private readonly Dictionary<string, List<(Label Owner, TurnedBox Box)>> _texts = [];
    private Entry? _lastHit;
    private int _visits;

    public bool IsWithinBounds(Box box) => bounds is not { } view || view.Contains(box);

    public void Add(Label label, in Candidate place)
    {
        foreach (var box in BoxesOf(label, place))
        {
            var entry = new Entry(box.Grow(label.Padding).Bounds, box.Grow(label.Padding), label);
            foreach (int cell in new CellRange(entry.Bounds))
                (_cells[cell] ??= []).Add(entry);
        }
        if (label.Text is { } text)
            (CollectionsMarshal.GetValueRefOrAddDefault(_texts, text.Text, out _) ??= []).Add((label, place.Box));
    }

    public void Remove(Label label, in Candidate place)
    {
        _lastHit = null;
        foreach (var box in BoxesOf(label, place))
        {
            foreach (int cell in new CellRange(box.Grow(label.Padding).Bounds))
                _cells[cell]?.RemoveAll(entry => entry.Owner == label);
        }
        if (label.Text is { } text)
            _texts.GetValueOrDefault(text.Text)?.RemoveAll(entry => entry.Owner == label);
    }

    /// <summary>Passes on each box that meets an area once, with its padding and its label.</summary>
    public void Visit(Box area, Action<Label, Box> visit)
    {
        _visits++;
        foreach (int cell in new CellRange(area))
        {
            foreach (var entry in CollectionsMarshal.AsSpan(_cells[cell]))
            {
                if (entry.LastVisit == _visits || !entry.Bounds.Intersects(area))
                    continue;
                entry.LastVisit = _visits;
                visit(entry.Owner, entry.Bounds);
            }
        }
    }

    /// <summary>What a candidate is in conflict with, among the labels that go before its own.</summary>
    public (Hindrance Kind, Label? With) Find(Label label, in Candidate candidate)
    {
        var rival = label.Marker is { } marker ? Find(label, marker.Box) : null;
        if (label.Text != null && candidate.Clusters is null)
            rival ??= Find(label, candidate.Box);
        for (int i = 0; rival is null && i < candidate.Clusters?.Length; i++)
            rival = Find(label, candidate.Clusters[i]);
        if (rival != null)
            return (rival.IsObstacle ? Hindrance.Obstacle : Hindrance.Label, rival);

        if (label.RepeatDistance <= 0 || label.Text is null || !_texts.TryGetValue(label.Text.Text, out var namesakes))
            return default;
        foreach (var (owner, box) in namesakes)
        {
            if (owner.Rank.IsBefore(label.Rank) && candidate.Box.Grow(label.RepeatDistance).Overlaps(box))
                return (Hindrance.Repeat, owner);
        }
        return default;
    }

    /// <summary>Padding counts on labels; obstacles have none, and a label does not mind its own marker.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Blocks(Entry entry, Label label, in TurnedBox box, in Box around) =>
        entry.Bounds.Intersects(around)
        && entry.Rank.IsBefore(label.Rank)
        && box.Grow(label.Padding).Overlaps(entry.Box)
        && !(entry.IsObstacle && entry.Owner.Owner == label.Owner);

    private static IEnumerable<TurnedBox> BoxesOf(Label label, Candidate place) =>
        label.Marker is { } marker && label.Text != null ? place.Boxes.Append(marker.Box) : place.Boxes;

    private Label? Find(Label label, in TurnedBox box)
    {
        // What blocked one candidate most often blocks the next.
        var around = box.Grow(label.Padding).Bounds;
        if (_lastHit != null && Blocks(_lastHit, label, box, around))
            return _lastHit.Owner;
        foreach (int cell in new CellRange(around))
        {
            foreach (var entry in CollectionsMarshal.AsSpan(_cells[cell]))
            {
                if (Blocks(entry, label, box, around))
                    return (_lastHit = entry).Owner;
            }
        }
        return null;
    }

    private sealed record Entry(Box Bounds, TurnedBox Box, Label Owner)
    {
        public Rank Rank { get; } = Owner.Rank;

        public bool IsObstacle { get; } = Owner.IsObstacle;

        public int LastVisit { get; set; }
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct CellRange(in Box box)
    {
        private readonly long _left = Cell(box.MinX),
            _right = Cell(box.MaxX),
            _bottom = Cell(box.MaxY);
        private long _x = Cell(box.MinX) - 1,
            _y = Cell(box.MinY);

        public readonly int Current => (int)((_y & Side - 1) * Side + (_x & Side - 1));

        public readonly CellRange GetEnumerator() => this;

        public bool MoveNext()
        {
            if (++_x > _right)
                (_x, _y) = (_left, _y + 1);
            return _y <= _bottom;
        }

        private static long Cell(double position) =>
            double.ConvertToIntegerNative<long>(Math.Floor(position * (1.0 / CellPixels)));
    }
}
