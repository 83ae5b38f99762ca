using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Collecting;

// Labels inside areas.
internal sealed partial class LabelCollector
{
    /// <summary>A closed triangle has four points, as the first is repeated.</summary>
    private const int MinRingPoints = 4;

    /// <summary>A clipped ring of no more square pixels than this is left out.</summary>
    private const double SliverArea = 1;

    /// <summary>Adds an area's one label. An area that the region cuts is labelled on its visible part.</summary>
    private void AddInArea(in LabelSubject subject, LabelPlacement placementKind)
    {
        var shape = subject.Shape;
        var rule = subject.Rule;
        var feature = subject.Feature;
        var bounds = shape.ToPixels.Apply(shape.Shapes.Boxes[shape.Feature]);
        bool isCut = region.Clip && !region.Area.Contains(bounds);

        Xy anchor = default;
        if (!isCut)
        {
            anchor = subject.FindAnchor();
            if (!region.Holds(anchor))
                return;
        }

        var text = rule.TextOf(feature, oneLine: false);
        if (text is null)
            return;

        var rings = RingsInPixels(shape, isCut);
        if (isCut && !TryFindVisibleAnchor(rings, out anchor))
            return;

        Placement placement;
        if (placementKind == LabelPlacement.Point)
        {
            placement = rule.PointPlacementOf(feature, markerBounds: default, centered: false);
        }
        else
        {
            var halfSize = rule.LookOf(feature).HalfSizeOf(text);
            var offset = rule.OffsetOf(feature);
            placement = InsidePlacement.Near(anchor, halfSize, rings, offset, rule.AxisOf(feature), rule.Style.MustFit);
        }

        labels.Add(_factory.Create(subject, anchor, placement, text));
    }

    private List<Xy[]> RingsInPixels(in PlacedShape shape, bool clipToRegion)
    {
        List<Xy[]> rings = [];
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;

            var points = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratchPoints);
            var ring = clipToRegion ? Polylines.ClipRing(points, region.Area) : points.ToArray();
            if (ring.Length < MinRingPoints)
                continue;
            if (!clipToRegion || Math.Abs(Polylines.SignedArea(ring)) > SliverArea)
                rings.Add(ring);
        }

        return rings;
    }

    private bool TryFindVisibleAnchor(List<Xy[]> clippedRings, out Xy anchor)
    {
        anchor = default;
        if (clippedRings.Count == 0)
            return false;

        var (inside, clearance) = Anchors.Inside(clippedRings);
        anchor = inside;
        return clearance > 0 && region.Holds(inside);
    }
}
