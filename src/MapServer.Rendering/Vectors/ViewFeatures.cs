using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Vectors;

/// <summary>A feature in one copy of the world.</summary>
internal readonly record struct FeatureCopy(int Page, int Index, int Turn);

/// <summary>The features that were loaded for a view, less those that the request filters out. Thread-safe.</summary>
internal sealed class ViewFeatures(LoadedPage[] pages, Viewport view, Evaluator? filter)
{
    private readonly double _world = view.Crs.WorldWidth ?? 0,
        _scale = view.ScaleDenominator;

    public Viewport View => view;

    public Feature FeatureOf(FeatureCopy copy) => new(pages[copy.Page].Table, copy.Index, _scale);

    public long NumberOf(FeatureCopy copy) => pages[copy.Page].Numbers[copy.Index];

    public PlacedShape Place(FeatureCopy copy, in Affine toPixels) =>
        new(pages[copy.Page].Shapes, copy.Index, copy.Turn == 0 ? toPixels : toPixels.From(copy.Turn * _world, 0));

    /// <summary>The features whose boxes meet an area of the map. The caller owns the list.</summary>
    /// <param name="ordered">Whether they must come in the source's order.</param>
    public PooledList<FeatureCopy> Within(Box area, bool ordered, CancellationToken cancellation)
    {
        var found = new PooledList<FeatureCopy>();
        for (int page = 0; page < pages.Length && !cancellation.IsCancellationRequested; page++)
        {
            var (bounds, table) = (pages[page].Shapes.Bounds, pages[page].Table);
            if (bounds.IsEmpty)
                continue;
            var boxes = pages[page].Shapes.Boxes;
            var (first, last) =
                _world == 0
                    ? (0, 0)
                    : (
                        (int)Math.Ceiling((area.MinX - bounds.MaxX) / _world),
                        (int)Math.Floor((area.MaxX - bounds.MinX) / _world)
                    );
            for (int turn = first; turn <= last; turn++)
            {
                var moved = area.Offset(-turn * _world, 0);
                for (int i = 0; i < boxes.Length; i++)
                {
                    if (moved.Intersects(boxes[i]) && (filter is null || filter(new(table, i, _scale)).IsTrue))
                        found.Add(new(page, i, turn));
                }
            }
        }
        if (!ordered)
            return found;

        using var keys = new PooledList<long>();
        foreach (var copy in found.Span)
            keys.Add(NumberOf(copy));
        keys.Span.Sort(found.Span);
        return found;
    }
}
