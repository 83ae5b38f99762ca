using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// The room that labels and obstacles have taken. Their boxes are kept in a grid that wraps around, so that it serves
/// a plane of any size. Not thread-safe.
/// </summary>
/// <param name="bounds">The box that labels must stay in, if there is one.</param>
/// <param name="sidePixels">About how far the labels spread. A small map is spared the making of a large grid.</param>
internal sealed class Conflicts(Box? bounds = null, double sidePixels = double.PositiveInfinity)
{
    private const int CellPixels = 32;
    private const int MinCellsPerSide = 16;
    private const int MaxCellsPerSide = 64;

    private readonly int _cellsPerSide = CellsPerSideFor(sidePixels);
    private readonly List<Entry>?[] _cells = EmptyGrid(CellsPerSideFor(sidePixels));
    private readonly Dictionary<string, List<(Label Label, TurnedBox Box)>> _placesByText = [];
    private Entry? _lastBlocker;
    private int _visitNumber;

    /// <summary>Tells whether a box stays inside the image. On a seamless map every box does.</summary>
    public bool IsWithinBounds(Box box) => bounds is null || bounds.Value.Contains(box);

    public void Add(Label label, in Candidate place)
    {
        foreach (var box in BoxesOf(label, place))
        {
            var entry = new Entry(box.Grow(label.Padding), label);
            foreach (int cell in new CellRange(entry.Bounds, _cellsPerSide))
            {
                ref var entries = ref _cells[cell];
                entries ??= [];
                entries.Add(entry);
            }
        }

        if (label.Text is { } text)
        {
            ref var places = ref CollectionsMarshal.GetValueRefOrAddDefault(_placesByText, text.Text, out _);
            places ??= [];
            places.Add((label, place.Box));
        }
    }

    public void Remove(Label label, in Candidate place)
    {
        _lastBlocker = null;
        foreach (var box in BoxesOf(label, place))
        {
            foreach (int cell in new CellRange(box.Grow(label.Padding).Bounds, _cellsPerSide))
                _cells[cell]?.RemoveAll(entry => entry.Label == label);
        }

        if (label.Text is { } text)
            _placesByText.GetValueOrDefault(text.Text)?.RemoveAll(entry => entry.Label == label);
    }

    /// <summary>Calls back once for each padded box that meets an area, with the label that it belongs to.</summary>
    public void Visit(Box area, Action<Label, Box> visit)
    {
        _visitNumber++;
        foreach (int cell in new CellRange(area, _cellsPerSide))
        {
            foreach (var entry in CollectionsMarshal.AsSpan(_cells[cell]))
            {
                if (entry.LastVisitNumber == _visitNumber || !entry.Bounds.Intersects(area))
                    continue;

                entry.LastVisitNumber = _visitNumber;
                visit(entry.Label, entry.Bounds);
            }
        }
    }

    /// <summary>Finds what a candidate is in conflict with, among the labels that rank before its own.</summary>
    public (Hindrance Kind, Label? With) Find(Label label, in Candidate candidate)
    {
        if (FindOverlapped(label, candidate) is { } overlapped)
            return (overlapped.IsObstacle ? Hindrance.Obstacle : Hindrance.Label, overlapped);
        if (FindSameTextNearby(label, candidate) is { } withSameText)
            return (Hindrance.Repeat, withSameText);
        return (Hindrance.None, null);
    }

    private static List<Entry>?[] EmptyGrid(int cellsPerSide) => new List<Entry>?[cellsPerSide * cellsPerSide];

    /// <summary>Gives a power of two, so that a mask can wrap the grid around.</summary>
    private static int CellsPerSideFor(double sidePixels)
    {
        double cells = Math.Clamp(sidePixels / CellPixels, MinCellsPerSide, MaxCellsPerSide);
        return (int)BitOperations.RoundUpToPowerOf2((uint)cells);
    }

    /// <summary>Finds an earlier label under the label's marker, or else under its text.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Label? FindOverlapped(Label label, in Candidate candidate)
    {
        if (label.Marker != null && FindBlocker(label, label.Marker.Box) is { } underMarker)
            return underMarker;
        if (candidate.Clusters is null)
            return label.Text is null ? null : FindBlocker(label, candidate.Box);

        foreach (var cluster in candidate.Clusters)
        {
            if (FindBlocker(label, cluster) is { } underCluster)
                return underCluster;
        }

        return null;
    }

    private Label? FindSameTextNearby(Label label, in Candidate candidate)
    {
        if (label.RepeatDistance <= 0 || label.Text is null)
            return null;
        if (!_placesByText.TryGetValue(label.Text.Text, out var places))
            return null;

        foreach (var (other, box) in places)
        {
            if (other.Rank.IsBefore(label.Rank) && candidate.Box.Grow(label.RepeatDistance).Overlaps(box))
                return other;
        }

        return null;
    }

    private Label? FindBlocker(Label label, in TurnedBox box)
    {
        var paddedBounds = box.Grow(label.Padding).Bounds;

        // What blocked one candidate most often blocks the next.
        if (_lastBlocker != null && Blocks(_lastBlocker, label, box, paddedBounds))
            return _lastBlocker.Label;

        foreach (int cell in new CellRange(paddedBounds, _cellsPerSide))
        {
            foreach (var entry in CollectionsMarshal.AsSpan(_cells[cell]))
            {
                if (Blocks(entry, label, box, paddedBounds))
                {
                    _lastBlocker = entry;
                    return entry.Label;
                }
            }
        }

        return null;
    }

    /// <summary>
    /// Tells whether an entry keeps a label from a box. The padding of both labels counts, and obstacles have none. A
    /// label does not mind the marker of its own feature.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Blocks(Entry entry, Label label, in TurnedBox box, in Box paddedBounds) =>
        entry.Bounds.Intersects(paddedBounds)
        && entry.Rank.IsBefore(label.Rank)
        && box.Grow(label.Padding).Overlaps(entry.PaddedBox)
        && !(entry.IsObstacle && entry.Label.Owner == label.Owner);

    /// <summary>Lists the boxes that a label takes. Without text, its place is its marker's box already.</summary>
    private static TurnedBox[] BoxesOf(Label label, in Candidate place) =>
        label.Marker != null && label.Text != null ? [.. place.Boxes, label.Marker.Box] : place.Boxes;

    /// <summary>One taken box. It copies what the search reads from its label, to save following a reference.</summary>
    private sealed record Entry(TurnedBox PaddedBox, Label Label)
    {
        public Box Bounds { get; } = PaddedBox.Bounds;

        public Rank Rank { get; } = Label.Rank;

        public bool IsObstacle { get; } = Label.IsObstacle;

        public int LastVisitNumber { get; set; }
    }

    /// <summary>Enumerates the indices of the cells under a box, row by row, without allocating.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct CellRange(in Box box, int cellsPerSide)
    {
        private readonly long _firstColumn = CellOf(box.MinX);
        private readonly long _lastColumn = CellOf(box.MaxX);
        private readonly long _lastRow = CellOf(box.MaxY);
        private long _column = CellOf(box.MinX) - 1;
        private long _row = CellOf(box.MinY);

        public readonly int Current => (int)((_row & WrapMask) * cellsPerSide + (_column & WrapMask));

        private readonly int WrapMask => cellsPerSide - 1;

        public readonly CellRange GetEnumerator() => this;

        public bool MoveNext()
        {
            _column++;
            if (_column > _lastColumn)
            {
                _column = _firstColumn;
                _row++;
            }

            return _row <= _lastRow;
        }

        private static long CellOf(double position) =>
            double.ConvertToIntegerNative<long>(Math.Floor(position * (1.0 / CellPixels)));
    }
}
