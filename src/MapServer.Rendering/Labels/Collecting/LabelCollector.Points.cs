using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels.Collecting;

// Labels and markers at points.
internal sealed partial class LabelCollector
{
    private void AddAtEachPoint(in LabelSubject subject, bool centered)
    {
        var shape = subject.Shape;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        int ordinal = 0;
        for (int part = firstPart; part < endPart; part++)
        {
            foreach (var point in shape.Shapes.PointsOf(part))
            {
                AddAtPoint(subject, shape.ToPixels.Apply(point), ordinal, withText: true, withMarker: true, centered);
                ordinal++;
            }
        }
    }

    /// <summary>Adds what competes for room at one point: an obstacle, a decluttered marker, text.</summary>
    /// <param name="centered">Whether the text lies on the point, and not beside it.</param>
    private void AddAtPoint(
        in LabelSubject subject,
        Xy anchor,
        int ordinal,
        bool withText,
        bool withMarker,
        bool centered
    )
    {
        // Where features are clipped, a point outside the region still counts, as its marker can reach in.
        bool isInRegion = region.Holds(anchor);
        if (!isInRegion && !region.Clip)
            return;

        var rule = subject.Rule;
        var markerLook = withMarker ? rule.MarkerOf(subject.Feature) : null;
        Xy markerOffset = default;
        PlacedMarker? declutteredMarker = null;
        if (markerLook is { } look)
        {
            markerOffset = rule.Marker!.OffsetFor(subject.Feature);
            if (rule.MarkerStyle!.Declutter)
                declutteredMarker = new PlacedMarker(look, anchor + markerOffset);
            else if (rule.MarkerStyle.Obstacle)
                AddObstacle(subject, anchor, ordinal, new PlacedMarker(look, anchor + markerOffset));
        }

        bool needsText = withText && (isInRegion || declutteredMarker != null);
        var text = needsText ? rule.TextOf(subject.Feature, oneLine: false) : null;
        if (text != null)
        {
            var point = new LabelledPoint(anchor, ordinal, markerLook, markerOffset, declutteredMarker);
            AddText(subject, point, text, centered);
        }
        else if (declutteredMarker != null)
        {
            labels.Add(
                _factory.Create(subject, anchor, MarkerPlacement.Instance, text: null, ordinal, declutteredMarker)
            );
        }
    }

    /// <summary>Reserves the room of a marker, as far as a label may reach from its anchor.</summary>
    private void AddObstacle(in LabelSubject subject, Xy anchor, int ordinal, PlacedMarker marker)
    {
        double maxDistance = Label.MaxAnchorDistancePixels * _dpiScale;
        var reserved = marker.Box.Bounds.Intersect(Box.Around(anchor).Inflate(maxDistance, maxDistance));
        if (reserved.IsEmpty)
            return;

        var clipped = marker with { Box = TurnedBox.Of(reserved) };
        labels.Add(
            _factory.Create(subject, anchor, MarkerPlacement.Instance, text: null, ordinal, clipped, Standing.Obstacle)
        );
    }

    private void AddText(in LabelSubject subject, in LabelledPoint point, MeasuredText text, bool centered)
    {
        var rule = subject.Rule;
        var feature = subject.Feature;
        var markerBounds = point.MarkerLook?.Bounds.Offset(point.MarkerOffset.X, point.MarkerOffset.Y) ?? default;
        var pinned = rule.PinnedPlacementOf(feature);
        var attachments = rule.AttachmentsOf(feature, point.MarkerLook?.Body ?? default);

        Placement placement;
        if (pinned != null)
        {
            placement = pinned;
        }
        else if (rule.Style.Placement == LabelPlacement.Continuous)
        {
            var halfSize = rule.LookOf(feature).HalfSizeOf(text, attachments);
            placement = rule.ContinuousPlacementOf(feature, markerBounds, halfSize);
        }
        else
        {
            placement = rule.PointPlacementOf(feature, markerBounds, centered);
        }

        var remembered = region.Memory?.FindNearest(_factory.IdentityOf(subject), point.Anchor);
        var standing = Standing.First;
        if (pinned != null)
            standing = Standing.Pinned;
        else if (remembered != null)
            standing = Standing.Remembered;

        var label = _factory.Create(
            subject,
            point.Anchor,
            placement,
            text,
            point.Ordinal,
            point.DeclutteredMarker,
            standing,
            attachments: attachments
        );
        if (remembered != null && placement is PointPlacement)
            label.Placement = PreferringPlacement.Nearest(label, remembered.Value.Offset);
        labels.Add(label);
    }

    /// <summary>A point that gets text, with the marker that the text keeps clear of.</summary>
    private readonly record struct LabelledPoint(
        Xy Anchor,
        int Ordinal,
        MarkerLook? MarkerLook,
        Xy MarkerOffset,
        PlacedMarker? DeclutteredMarker
    );
}
