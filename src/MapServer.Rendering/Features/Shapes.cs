namespace MapServer.Rendering.Features;

/// <summary>The geometry of many features in flat arrays. A feature has parts, which have points. Immutable.</summary>
/// <param name="firstPoints">The index of each part's first point, and at the end the number of points.</param>
/// <param name="kinds">The kind of each part.</param>
/// <param name="firstParts">The index of each feature's first part, and at the end the number of parts.</param>
/// <param name="boxes">The box around each feature.</param>
internal sealed class Shapes(Xy[] points, int[] firstPoints, PartKind[] kinds, int[] firstParts, Box[] boxes)
{
    private const long BytesPerPoint = 2 * sizeof(double);
    private const long BytesPerPart = sizeof(int) + sizeof(PartKind);
    private const long BytesPerFeature = sizeof(int) + 4 * sizeof(double);

    /// <summary>The anchor of each feature, or NaN where it has not been asked for yet.</summary>
    private Xy[]? _anchors;

    /// <summary>The number of features.</summary>
    public int Count => boxes.Length;

    /// <summary>The box around each feature, which is empty for one without geometry.</summary>
    public ReadOnlySpan<Box> Boxes => boxes;

    public Box Bounds { get; } = boxes.Aggregate(Box.Empty, (all, box) => all.Union(box));

    public long Bytes => BytesPerPoint * points.Length + BytesPerPart * kinds.Length + BytesPerFeature * boxes.Length;

    /// <summary>The index of a feature's first part, and the index after its last.</summary>
    public (int First, int End) PartsOf(int feature) => (firstParts[feature], firstParts[feature + 1]);

    public PartKind KindOf(int part) => kinds[part];

    public ReadOnlySpan<Xy> PointsOf(int part) =>
        points.AsSpan(firstPoints[part], firstPoints[part + 1] - firstPoints[part]);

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
            if (kinds[part] == PartKind.Line)
                dimension = GeometryDimensions.Lines;
            else if (kinds[part] != PartKind.Points)
                return GeometryDimensions.Areas;
        }
        return dimension;
    }
}
