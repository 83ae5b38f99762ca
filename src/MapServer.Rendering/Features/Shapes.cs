namespace MapServer.Rendering.Features;

internal enum PartKind : byte
{
    /// <summary>Any number of separate points.</summary>
    Points,
    Line,

    /// <summary>A closed ring. All rings of a feature are filled together, by the even-odd rule.</summary>
    Shell,
    Hole,

    /// <summary>A ring that runs partly along the edge of the map or of the data's world: filled, but not stroked.</summary>
    Patch,

    /// <summary>A stretch of a patch that is true boundary: stroked, but not filled.</summary>
    Rim,
}

/// <summary>The geometry of many features in flat arrays. Immutable.</summary>
internal sealed class Shapes(Xy[] points, int[] firstPoints, PartKind[] kinds, int[] firstParts, Box[] boxes)
{
    private Xy[]? _anchors;

    public int Count => boxes.Length;

    /// <summary>Empty for a feature without geometry.</summary>
    public ReadOnlySpan<Box> Boxes => boxes;

    public Box Bounds { get; } = boxes.Aggregate(Box.Empty, (all, box) => all.Union(box));

    public long Bytes => 16L * points.Length + 5L * kinds.Length + 36L * boxes.Length;

    public (int First, int End) PartsOf(int feature) => (firstParts[feature], firstParts[feature + 1]);

    public PartKind KindOf(int part) => kinds[part];

    public ReadOnlySpan<Xy> PointsOf(int part) =>
        points.AsSpan(firstPoints[part], firstPoints[part + 1] - firstPoints[part]);

    /// <summary>The spot that stands for the feature, found once. A torn read has a NaN in it, and only repeats the search.</summary>
    public Xy AnchorOf(int feature)
    {
        var anchors = _anchors ??= [.. Enumerable.Repeat(Xy.NaN, Count)];
        return anchors[feature] is { IsFinite: true } known ? known : anchors[feature] = Anchors.Of(this, feature);
    }

    /// <summary>2 if the feature has an area, else 1 if it has a line, else 0.</summary>
    public int DimensionOf(int feature)
    {
        int most = 0;
        for (int part = firstParts[feature]; part < firstParts[feature + 1]; part++)
            most = Math.Max(most, Math.Min(2, (int)kinds[part]));
        return most;
    }
}

internal static class PartKinds
{
    public static bool IsFilled(this PartKind kind) => kind is PartKind.Shell or PartKind.Hole or PartKind.Patch;

    public static bool IsStroked(this PartKind kind) => kind is not (PartKind.Points or PartKind.Patch);
}
