using System.IO.Hashing;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>Where labels are collected.</summary>
/// <param name="Plane">The view whose pixels labels are measured in. Only its origin and scales count.</param>
/// <param name="Area">In those pixels.</param>
/// <param name="Clip">Whether features are labelled on their part within the area. Otherwise the labels whose anchors on the whole feature lie in it are taken.</param>
internal sealed record LabelRegion(Viewport Plane, Box Area, bool Clip, LabelOptions Options)
{
    /// <summary>What seamless labels keep between them, to allow for the rounding of the scale.</summary>
    public const double SeamlessSlack = 0.1;

    /// <summary>Markers outside a view can reach into it.</summary>
    public Box Searched(double markerReach) => Plane.PixelToMap.Apply(Area.Inflate(Clip ? markerReach : 1, Clip ? markerReach : 1));

    /// <summary>The odd bias gives an anchor on the border of two cells to the same one, however it was rounded.</summary>
    public bool Holds(Xy anchor) => Clip ? Area.Contains(anchor) : anchor.X + 0.013 >= Area.MinX && anchor.X + 0.013 < Area.MaxX && anchor.Y + 0.013 >= Area.MinY && anchor.Y + 0.013 < Area.MaxY;
}

/// <summary>The first phase: turns one layer's features into labels. Not thread-safe.</summary>
internal sealed class LabelCollector(LabelRegion region, int layer, List<Label> labels)
{
    private readonly double _dpi = region.Plane.DpiScale;
    private readonly List<Xy> _scratch = [];

    public void Collect(ViewFeatures features, LabelRule[] rules, Box searched, CancellationToken cancellation)
    {
        var toPixels = region.Plane.PixelToMap.Invert();
        using var found = features.Within(searched, ordered: false, cancellation);
        foreach (var copy in found.Span)
        {
            cancellation.ThrowIfCancellationRequested();
            var feature = features.FeatureOf(copy);
            for (int i = 0; i < rules.Length; i++)
            {
                if (rules[i].Rule.Matches(feature)) Collect(new(rules[i], i, feature, features.Place(copy, toPixels)));
            }
        }
    }

    private static ulong Mix(ulong value)
    {
        value = (value ^ value >> 31) * 0x9E3779B97F4A7C15;
        return (value ^ value >> 29) * 0xD6E8FEB86659FD93;
    }

    private void Collect(in Subject subject)
    {
        var (shapes, index) = (subject.Shape.Shapes, subject.Shape.Feature);
        int dimension = shapes.DimensionOf(index);
        var placement = subject.Rule.Style.Placement ?? (dimension == 0 ? LabelPlacement.Point : dimension == 1 ? LabelPlacement.Curve : LabelPlacement.Inside);
        if (dimension == 0)
        {
            int count = 0;
            for (var (part, end) = shapes.PartsOf(index); part < end; part++)
            {
                foreach (var point in shapes.PointsOf(part)) AtPoint(subject, subject.Shape.ToPixels.Apply(point), count++, withText: true, placement == LabelPlacement.Inside);
            }
            return;
        }

        // A marker stands where the whole feature puts it, and a label that is to go with it goes there too.
        bool withMarker = subject.Rule.Marker != null && (placement == LabelPlacement.Point || subject.Rule.Rule.Rule.Marker!.Declutter);
        if (withMarker || subject.Rule.Rule.Rule.Marker?.Obstacle == true) AtPoint(subject, subject.Shape.ToPixels.Apply(shapes.AnchorOf(index)), 0, withMarker, placement == LabelPlacement.Inside);
        if (withMarker || subject.Rule.Rule.Rule.Label is null) return;
        if (placement is LabelPlacement.Line or LabelPlacement.Curve) AlongLines(subject, placement == LabelPlacement.Curve && subject.Rule.Style.Shield is null);
        else if (dimension == 2) InArea(subject, placement);
        else if (MiddleOfLine(subject) is { } middle) AtPoint(subject, middle, 0, withText: true, placement == LabelPlacement.Inside, withMarker: false);
    }

    private void AtPoint(in Subject subject, Xy anchor, int number, bool withText, bool centered, bool withMarker = true)
    {
        bool holds = region.Holds(anchor);
        if (!holds && !region.Clip) return;
        var (rule, style) = (subject.Rule, subject.Rule.Rule.Rule.Marker);
        var look = withMarker ? rule.MarkerOf(subject.Feature) : null;
        var offset = look is null ? default : rule.Marker!.OffsetFor(subject.Feature);
        var marker = look is null || style is { Obstacle: false, Declutter: false } ? null : new PlacedMarker(look.Value, anchor + offset);
        if (marker != null && !style!.Declutter)
        {
            var reachable = marker.Box.Bounds.Intersect(Box.Around(anchor).Inflate(Label.LongestReach * _dpi, Label.LongestReach * _dpi));
            if (!reachable.IsEmpty) labels.Add(Make(subject, anchor, MarkerPlacement.Instance, null, number, marker with { Box = TurnedBox.Of(reachable) }, isObstacle: true));
        }

        if (style?.Declutter != true) marker = null;
        if (withText && (holds || marker != null) && rule.TextOf(subject.Feature, oneLine: false) is { } text)
        {
            labels.Add(Make(subject, anchor, rule.AroundPoint(subject.Feature, look?.Bounds.Offset(offset.X, offset.Y) ?? default, centered), text, number, marker));
        }
        else if (marker != null)
        {
            labels.Add(Make(subject, anchor, MarkerPlacement.Instance, null, number, marker));
        }
    }

    private void InArea(in Subject subject, LabelPlacement placement)
    {
        var (shape, rule) = (subject.Shape, subject.Rule);
        var box = shape.ToPixels.Apply(shape.Shapes.Boxes[shape.Feature]);
        bool isCut = region.Clip && !region.Area.Contains(box);
        var anchor = isCut ? default : shape.ToPixels.Apply(shape.Shapes.AnchorOf(shape.Feature));
        if (!isCut && !region.Holds(anchor) || rule.TextOf(subject.Feature, oneLine: false) is not { } text) return;

        List<Xy[]> rings = [];
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled()) continue;
            var ring = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratch);
            if ((isCut ? Polylines.ClipRing(ring, region.Area) : ring.ToArray()) is { Length: > 3 } kept && (!isCut || Math.Abs(Polylines.Area(kept)) > 1)) rings.Add(kept);
        }
        if (isCut && (rings.Count == 0 || Anchors.Inside(rings) is not (var inside, > 0) || !region.Holds(anchor = inside))) return;
        labels.Add(Make(subject, anchor, placement == LabelPlacement.Point ? rule.AroundPoint(subject.Feature, default, false)
            : InsidePlacement.Near(anchor, HalfOf(text, rule.LookOf(subject.Feature)), rings, rule.OffsetOf(subject.Feature), rule.AxisOf(subject.Feature), rule.Style.MustFit), text, 0));
    }

    private Xy? MiddleOfLine(in Subject subject) => !region.Clip ? subject.Shape.ToPixels.Apply(subject.Shape.Shapes.AnchorOf(subject.Shape.Feature))
        : Stretches(subject).MaxBy(own => own.To - own.From) is { Route: { } route } longest ? route.At((longest.From + longest.To) / 2) : null;

    /// <summary>The feature's lines, or their visible stretches. The list is never empty, but its one item may be.</summary>
    private List<Stretch> Stretches(in Subject subject)
    {
        List<Stretch> all = [];
        var shape = subject.Shape;
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            if (!kind.IsStroked()) continue;
            var line = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratch);
            var route = new Route(line.ToArray());
            bool insideIsLeft = kind.IsFilled() && Polylines.Area(line) > 0 != (kind == PartKind.Shell);
            foreach (var (from, to) in region.Clip ? route.Within(region.Area) : [(0, route.Length)]) all.Add(new(route, from, to, insideIsLeft));
        }
        return all.Count > 0 ? all : [default];
    }

    /// <summary>Repeats lie at even steps from the middle of a line. Each may slide by half of the gap.</summary>
    private void AlongLines(in Subject subject, bool curved)
    {
        var style = subject.Rule.Style;
        if (subject.Rule.TextOf(subject.Feature, oneLine: curved || style.Rotate) is not { } text) return;
        var half = HalfOf(text, subject.Rule.LookOf(subject.Feature));
        double gap = style.Gap * _dpi, play = Math.Min(gap == 0 ? double.MaxValue : Math.Max(gap, half.X), 160 * _dpi), step = 2 * half.X + gap;
        var stretches = Stretches(subject);
        foreach (var (number, (route, from, to, insideIsLeft)) in gap == 0 ? [(0, stretches.MaxBy(own => own.To - own.From))] : stretches.Index())
        {
            if (route is null || to - from < Math.Max(1, style.MinLength * _dpi)) continue;
            double middle = (from + to) / 2, last = gap == 0 ? 0 : Math.Max(0, Math.Floor((to - middle - half.X) / step));
            long done = long.MinValue;
            foreach (var near in region.Clip ? [(from, to)] : route.Within(region.Area.Inflate(1, 1)))
            {
                for (long slot = Math.Max(done + 1, (long)Math.Max(-last, Math.Ceiling((near.From - middle) / step))); slot <= Math.Min(last, (near.To - middle) / step); done = slot++)
                {
                    double at = middle + slot * step, room = Math.Min(half.X * 1.15 + play, Math.Min(at - from, to - at));
                    if (!region.Holds(route.At(at))) continue;
                    var placement = new PathPlacement(route.Smoothed(at - room, at + room, (curved ? 3 : 1) * half.Y), style, curved, insideIsLeft, _dpi);
                    labels.Add(Make(subject, route.At(at), placement, text, (long)number << 40 ^ slot, isRepeat: slot != 0, gap: gap));
                }
            }
        }
    }

    private static Xy HalfOf(MeasuredText text, TextLook look) => text.Size * 0.5 + new Xy(look.Margin, look.Margin);

    /// <summary>
    /// Of equal priorities, the higher layer goes first, then the middle of a line, then the shorter text, and then a hash decides:
    /// an order that followed the map would make each label wait on a chain of neighbours.
    /// </summary>
    private Label Make(in Subject subject, Xy anchor, Placement placement, MeasuredText? text, long number, PlacedMarker? marker = null, bool isObstacle = false, bool isRepeat = false, double gap = 0)
    {
        var (style, options, feature) = (subject.Rule.Style, region.Options, subject.Feature);
        string? id = feature.Table!.Ids?[feature.Index];
        ulong key = id is null ? (ulong)feature.Table.Numbers[feature.Index] : XxHash3.HashToUInt64(MemoryMarshal.AsBytes(id.AsSpan()));

        // Features may share an id, so their place counts too.
        var corner = feature.Table.Shapes.Boxes[feature.Index];
        ulong hash = Mix(Mix(Mix(Mix(key + 1) + (ulong)number) + (ulong)subject.Index) + BitConverter.DoubleToUInt64Bits(corner.MinX + 3.1 * corner.MinY));
        double priority = isObstacle ? double.NegativeInfinity : subject.Rule.PriorityOf(feature);
        var look = text is null ? null : subject.Rule.LookOf(feature);
        return new()
        {
            Placement = placement,
            Anchor = anchor,
            Half = text is null ? default : HalfOf(text, look!),
            Owner = new(layer, id is null ? (long)key : 0, id),
            Rank = new(priority, (ulong)(4095 - (layer & 4095)) << 52 | (isRepeat ? 1UL << 51 : 0) | (ulong)Math.Min(255, text?.Text.Length ?? 0) << 43 | hash >> 21),
            IsForced = isObstacle || style.Force || priority <= options.ForcePriority,
            IsObstacle = isObstacle,
            Padding = isObstacle ? 0 : (style.Padding ?? options.Padding) * _dpi + (region.Clip ? 0 : LabelRegion.SeamlessSlack),
            RepeatDistance = Math.Max(gap - 1, (style.RepeatDistance ?? options.RepeatDistance) * _dpi),
            Text = text,
            Look = look,
            Marker = marker,
        };
    }

    private readonly record struct Subject(LabelRule Rule, int Index, Feature Feature, PlacedShape Shape);

    private readonly record struct Stretch(Route? Route, double From, double To, bool InsideIsLeft);
}
