using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Features;

/// <summary>The geometry of many features in flat arrays. A feature has parts, which have points. Immutable.</summary>
internal sealed class Shapes
{
    private const long BytesPerPoint = 2 * sizeof(double);
    private const long BytesPerBox = 4 * sizeof(double);

    /// <summary>The size of the largest page that can use <see cref="Counting"/>.</summary>
    private const int MaxCounted = 4096;

    /// <summary>The numbers from 0 up, which are the starts of any items that have one member each.</summary>
    private static readonly int[] Counting = [.. Enumerable.Range(0, MaxCounted + 1)];

    private readonly Xy[] _points;
    private readonly int[] _firstPoints;
    private readonly PartKind[] _kinds;
    private readonly int[] _firstParts;

    /// <summary>The box around each feature, or null if each feature is one point.</summary>
    private readonly Box[]? _boxes;

    /// <summary>The anchor of each feature, or NaN where it has not been asked for yet.</summary>
    private Xy[]? _anchors;

    /// <param name="points">The points of all parts. The shapes keep this array, and that of the kinds.</param>
    /// <param name="firstPoints">The index of each part's first point, and at the end the number of points.</param>
    /// <param name="kinds">The kind of each part.</param>
    /// <param name="firstParts">The index of each feature's first part, and at the end the number of parts.</param>
    public Shapes(Xy[] points, ReadOnlySpan<int> firstPoints, PartKind[] kinds, ReadOnlySpan<int> firstParts)
        : this(points, KeepStarts(firstPoints), kinds, KeepStarts(firstParts), count: firstParts.Length - 1) { }

    private Shapes(Xy[] points, int[] firstPoints, PartKind[] kinds, int[] firstParts, int count)
    {
        _points = points;
        _firstPoints = firstPoints;
        _kinds = kinds;
        _firstParts = firstParts;
        Count = count;

        bool isOnePointEach = firstPoints == Counting && firstParts == Counting;
        if (isOnePointEach)
        {
            Bounds = Box.Around(points);
            return;
        }

        _boxes = GC.AllocateUninitializedArray<Box>(count);
        Bounds = FindBoxes(_boxes);
    }

    /// <summary>The number of features.</summary>
    public int Count { get; }

    public int PartCount => _kinds.Length;

    /// <summary>The points of all parts in a row.</summary>
    public ReadOnlySpan<Xy> Points => _points;

    /// <summary>The box around each feature, which is empty for one without geometry.</summary>
    public FeatureBoxes Boxes => new(_boxes, _points);

    public Box Bounds { get; }

    public long Bytes
    {
        get
        {
            long partBytes = sizeof(PartKind) * _kinds.Length + BytesOf(_firstPoints);
            long featureBytes = BytesPerBox * (_boxes?.Length ?? 0) + BytesOf(_firstParts);
            return BytesPerPoint * _points.Length + partBytes + featureBytes;
        }
    }

    /// <summary>The index of a feature's first part, and the index after its last.</summary>
    public (int First, int End) PartsOf(int feature) => (_firstParts[feature], _firstParts[feature + 1]);

    public PartKind KindOf(int part) => _kinds[part];

    public ReadOnlySpan<Xy> PointsOf(int part) =>
        _points.AsSpan(_firstPoints[part], _firstPoints[part + 1] - _firstPoints[part]);

    /// <summary>
    /// Hands over the array of points for reuse. Only <see cref="WithPoints"/> may be called afterwards.
    /// </summary>
    public Xy[] GiveUpPoints() => _points;

    /// <summary>The same features and parts, with a new position for each of the <see cref="Points"/>.</summary>
    public Shapes WithPoints(Xy[] moved) => new(moved, _firstPoints, _kinds, _firstParts, Count);

    /// <summary>The spot that stands for a feature. It is searched for once, and then remembered.</summary>
    public Xy AnchorOf(int feature)
    {
        // No lock is needed. An anchor that another thread has half written has a NaN in it, and is searched for again.
        _anchors ??= [.. Enumerable.Repeat(Xy.NaN, Count)];
        var anchor = _anchors[feature];
        if (!anchor.IsFinite)
        {
            anchor = Anchors.Of(this, feature);
            _anchors[feature] = anchor;
        }
        return anchor;
    }

    /// <summary>The highest of the <see cref="GeometryDimensions"/> among a feature's parts.</summary>
    public int DimensionOf(int feature)
    {
        int dimension = GeometryDimensions.Points;
        var (firstPart, endPart) = PartsOf(feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (_kinds[part] == PartKind.Line)
                dimension = GeometryDimensions.Lines;
            else if (_kinds[part] != PartKind.Points)
                return GeometryDimensions.Areas;
        }
        return dimension;
    }

    private static int[] KeepStarts(ReadOnlySpan<int> starts) =>
        Counting.AsSpan().StartsWith(starts) ? Counting : starts.ToArray();

    private static long BytesOf(int[] starts) => starts == Counting ? 0 : (long)sizeof(int) * starts.Length;

    /// <summary>Fills in the box of each feature, and gives the box around them all.</summary>
    private Box FindBoxes(Box[] boxes)
    {
        var leastOfAll = Vector128.Create(double.PositiveInfinity);
        var greatestOfAll = Vector128.Create(double.NegativeInfinity);
        for (int feature = 0; feature < boxes.Length; feature++)
        {
            int firstPoint = _firstPoints[_firstParts[feature]];
            int endPoint = _firstPoints[_firstParts[feature + 1]];
            var box = Box.Around(_points.AsSpan(firstPoint..endPoint));
            boxes[feature] = box;
            leastOfAll = Vector128.MinNative(leastOfAll, Vector128.Create(box.MinX, box.MinY));
            greatestOfAll = Vector128.MaxNative(greatestOfAll, Vector128.Create(box.MaxX, box.MaxY));
        }
        return new Box(leastOfAll[0], leastOfAll[1], greatestOfAll[0], greatestOfAll[1]);
    }
}
