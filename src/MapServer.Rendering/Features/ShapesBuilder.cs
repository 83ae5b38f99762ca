using System.Runtime.InteropServices;

namespace MapServer.Rendering.Features;

/// <summary>Builds <see cref="Shapes"/>: add the parts of a feature, end it, and go on. Not thread-safe.</summary>
internal sealed class ShapesBuilder
{
    private readonly List<Xy> _points = [];
    private readonly List<int> _firstPoints = [0];
    private readonly List<int> _firstParts = [0];
    private readonly List<PartKind> _kinds = [];

    /// <summary>Adds a part to the current feature, unless it is empty. An open ring is closed.</summary>
    public void AddPart(PartKind kind, ReadOnlySpan<Xy> points)
    {
        if (points.IsEmpty)
            return;
        _points.AddRange(points);
        if (kind.IsFilled() && points[0] != points[^1])
            _points.Add(points[0]);
        _firstPoints.Add(_points.Count);
        _kinds.Add(kind);
    }

    /// <summary>Forgets all features, but keeps the memory for the next ones.</summary>
    public void Clear()
    {
        CollectionsMarshal.SetCount(_firstParts, 1);
        DropParts();
    }

    /// <summary>Forgets the parts that were added since the last feature ended.</summary>
    public void DropParts()
    {
        int keptParts = _firstParts[^1];
        int keptPoints = _firstPoints[keptParts];
        CollectionsMarshal.SetCount(_kinds, keptParts);
        CollectionsMarshal.SetCount(_points, keptPoints);

        // This list has one more entry than there are parts, which says where the next part starts.
        CollectionsMarshal.SetCount(_firstPoints, keptParts + 1);
    }

    public void EndFeature() => _firstParts.Add(_kinds.Count);

    public Shapes Build() =>
        new([.. _points], CollectionsMarshal.AsSpan(_firstPoints), [.. _kinds], CollectionsMarshal.AsSpan(_firstParts));
}
