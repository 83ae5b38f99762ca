using System.Runtime.CompilerServices;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Projecting;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Vectors;

/// <summary>A feature in one copy of the world.</summary>
/// <param name="Index">The feature's index within its page.</param>
/// <param name="WorldOffset">How many widths of the world the copy lies east of the original.</param>
internal readonly record struct FeatureCopy(int Page, int Index, int WorldOffset);

/// <summary>The features that were loaded for a view, less those that the request filters out. Thread-safe.</summary>
internal sealed class ViewFeatures(LoadedPage[] pages, Viewport view, Evaluator? filter)
{
    /// <summary>The width of the world in map units, or 0 if the map does not repeat.</summary>
    private readonly double _worldWidth = view.Crs.WorldWidth ?? 0;
    private readonly double _scale = view.ScaleDenominator;

    public Viewport View => view;

    public int PageCount => pages.Length;

    public Feature FeatureOf(FeatureCopy copy) => new(pages[copy.Page].Table, copy.Index, _scale);

    /// <summary>The feature's place in its source, which is the order of drawing.</summary>
    public long NumberOf(FeatureCopy copy) => pages[copy.Page].Numbers[copy.Index];

    /// <summary>The feature's box in the original copy of the world.</summary>
    public Box BoxOf(FeatureCopy copy) => pages[copy.Page].Shapes.Boxes[copy.Index];

    /// <summary>The feature's shape, with the transform that puts it into its copy of the world.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PlacedShape Place(FeatureCopy copy, in Affine toPixels)
    {
        var copyToPixels = copy.WorldOffset == 0 ? toPixels : toPixels.From(copy.WorldOffset * _worldWidth, 0);
        return new PlacedShape(pages[copy.Page].Shapes, copy.Index, copyToPixels);
    }

    /// <summary>Has the processor fetch the first points of a feature that will soon be drawn.</summary>
    public void PrefetchPoints(FeatureCopy copy)
    {
        var shapes = pages[copy.Page].Shapes;
        var (firstPart, endPart) = shapes.PartsOf(copy.Index);
        if (firstPart < endPart)
            Prefetch.StartOf(shapes.PointsOf(firstPart));
    }

    /// <summary>The features whose boxes meet an area of the map. The caller owns the list.</summary>
    /// <param name="ordered">Whether they must come in the source's order.</param>
    public PooledList<FeatureCopy> Within(Box area, bool ordered, CancellationToken cancellation)
    {
        var found = new PooledList<FeatureCopy>();
        for (int page = 0; page < pages.Length && !cancellation.IsCancellationRequested; page++)
            CollectFromPage(page, area, found);

        if (ordered)
            SortInSourceOrder(found.Span);
        return found;
    }

    private void CollectFromPage(int page, Box area, PooledList<FeatureCopy> found)
    {
        var shapes = pages[page].Shapes;
        bool isAboveOrBelow = shapes.Bounds.MinY > area.MaxY || shapes.Bounds.MaxY < area.MinY;
        if (shapes.Bounds.IsEmpty || isAboveOrBelow)
            return;

        var boxes = shapes.Boxes;
        var (firstOffset, lastOffset) = WorldOffsetsThatMeet(area, shapes.Bounds);
        for (int worldOffset = firstOffset; worldOffset <= lastOffset; worldOffset++)
        {
            var areaInOriginalWorld = area.Offset(-worldOffset * _worldWidth, 0);
            if (!areaInOriginalWorld.Intersects(shapes.Bounds))
                continue;

            int countBefore = found.Count;
            var added = found.Extend(boxes.Length);
            int count = ListMeeting(boxes, areaInOriginalWorld, new FeatureCopy(page, Index: 0, worldOffset), added);
            if (filter != null)
                count = KeepAccepted(added[..count]);
            found.Count = countBefore + count;
        }
    }

    /// <summary>Lists a copy for each box that meets an area, and returns their number.</summary>
    /// <param name="template">Gives the page and the copy of the world.</param>
    private static int ListMeeting(FeatureBoxes boxes, Box area, FeatureCopy template, Span<FeatureCopy> copies)
    {
        int count = 0;
        for (int i = 0; i < boxes.Length; i++)
        {
            // Without a branch: every copy is written, and the next overwrites one that does not count.
            var box = boxes[i];
            bool meetsInX = (box.MinX <= area.MaxX) & (box.MaxX >= area.MinX);
            bool meetsInY = (box.MinY <= area.MaxY) & (box.MaxY >= area.MinY);
            copies[count] = template with { Index = i };
            count += Unsafe.BitCast<bool, byte>(meetsInX & meetsInY);
        }

        return count;
    }

    /// <summary>Moves the copies that pass the filter to the front, and returns their number.</summary>
    private int KeepAccepted(Span<FeatureCopy> copies)
    {
        int count = 0;
        foreach (var copy in copies)
        {
            if (!filter.Accepts(FeatureOf(copy)))
                continue;
            copies[count] = copy;
            count++;
        }

        return count;
    }

    /// <summary>
    /// The westernmost and the easternmost copy of the world in which the bounds meet the area. Each is given in world
    /// widths east of the original.
    /// </summary>
    private (int First, int Last) WorldOffsetsThatMeet(Box area, Box bounds)
    {
        if (_worldWidth == 0)
            return (0, 0);
        int first = (int)Math.Ceiling((area.MinX - bounds.MaxX) / _worldWidth);
        int last = (int)Math.Floor((area.MaxX - bounds.MinX) / _worldWidth);
        return (first, last);
    }

    public void SortInSourceOrder(Span<FeatureCopy> copies)
    {
        using var numbers = new PooledList<long>();
        foreach (var copy in copies)
            numbers.Add(NumberOf(copy));
        // The numbers are the keys by which the copies are sorted.
        numbers.Span.Sort(copies);
    }
}
