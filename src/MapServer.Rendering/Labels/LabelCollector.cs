using System.IO.Hashing;
using System.Runtime.InteropServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>The first phase: turns one layer's features into labels. Not thread-safe.</summary>
internal sealed class LabelCollector(LabelRegion region, int layer, string layerName, List<Label> labels)
{
    private readonly double _dpi = region.Plane.DpiScale;
    private readonly ulong _layerKey = Hash(layerName);
    private readonly List<Xy> _scratch = [];
    private readonly HashSet<ulong> _hashes = [];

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
                if (rules[i].Rule.Matches(feature))
                    Collect(new(rules[i], i, feature, features.Place(copy, toPixels)));
            }
        }
    }

    private static ulong Hash(string text) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()));

    private static ulong KeyOf(in Feature feature) =>
        feature.Table!.Ids?[feature.Index] is { } id ? Hash(id) : (ulong)feature.Table.Numbers[feature.Index];

    private static ulong Mix(ulong value)
    {
        value = (value ^ value >> 31) * 0x9E3779B97F4A7C15;
        return (value ^ value >> 29) * 0xD6E8FEB86659FD93;
    }

    private void Collect(in Subject subject)
    {
        var (shapes, index) = (subject.Shape.Shapes, subject.Shape.Feature);
        int dimension = shapes.DimensionOf(index);
        var placement = subject.Rule.Style.Placement
            ?? (
                dimension == 0 ? LabelPlacement.Point
                : dimension == 1 ? LabelPlacement.Curve
                : LabelPlacement.Inside
            );
        if (dimension == 0)
        {
            int count = 0;
            for (var (part, end) = shapes.PartsOf(index); part < end; part++)
            {
                foreach (var point in shapes.PointsOf(part))
                {
                    AtPoint(
                        subject,
                        subject.Shape.ToPixels.Apply(point),
                        count++,
                        withText: true,
                        placement == LabelPlacement.Inside
                    );
                }
            }
            return;
        }

        // A marker stands where the whole feature puts it, and a label that is to go with it goes there too.
        bool withMarker =
            placement == LabelPlacement.Continuous
            || subject.Rule.Marker != null
                && (placement == LabelPlacement.Point || subject.Rule.Rule.Rule.Marker!.Declutter);
        if (withMarker || subject.Rule.Rule.Rule.Marker?.Obstacle == true)
        {
            AtPoint(
                subject,
                subject.Shape.ToPixels.Apply(shapes.AnchorOf(index)),
                0,
                withMarker,
                placement == LabelPlacement.Inside
            );
        }

        if (withMarker || subject.Rule.Rule.Rule.Label is null)
            return;
        if (placement is LabelPlacement.Line or LabelPlacement.Curve)
            AlongLines(subject, placement == LabelPlacement.Curve && subject.Rule.Style.Shield is null);
        else if (dimension == 2)
            InArea(subject, placement);
        else if (MiddleOfLine(subject) is { } middle)
            AtPoint(subject, middle, 0, withText: true, placement == LabelPlacement.Inside, withMarker: false);
    }

    private void AtPoint(
        in Subject subject,
        Xy anchor,
        int number,
        bool withText,
        bool centered,
        bool withMarker = true
    )
    {
        bool holds = region.Holds(anchor);
        if (!holds && !region.Clip)
            return;
        var (rule, style) = (subject.Rule, subject.Rule.Rule.Rule.Marker);
        var look = withMarker ? rule.MarkerOf(subject.Feature) : null;
        var offset = look is null ? default : rule.Marker!.OffsetFor(subject.Feature);
        var marker =
            look is null || style is { Obstacle: false, Declutter: false }
                ? null
                : new PlacedMarker(look.Value, anchor + offset);
        if (marker != null && !style!.Declutter)
        {
            var reachable = marker.Box.Bounds.Intersect(
                Box.Around(anchor).Inflate(Label.LongestReach * _dpi, Label.LongestReach * _dpi)
            );
            if (!reachable.IsEmpty)
            {
                labels.Add(
                    Make(
                        subject,
                        anchor,
                        MarkerPlacement.Instance,
                        null,
                        number,
                        marker with
                        {
                            Box = TurnedBox.Of(reachable),
                        },
                        Standing.Obstacle
                    )
                );
            }
        }

        if (style?.Declutter != true)
            marker = null;
        if (withText && (holds || marker != null) && rule.TextOf(subject.Feature, oneLine: false) is { } text)
        {
            var (clear, pin) = (look?.Bounds.Offset(offset.X, offset.Y) ?? default, rule.PinOf(subject.Feature));
            var attachments = rule.AttachmentsOf(subject.Feature, look?.Body ?? default);
            Placement placement =
                pin is null && rule.Style.Placement == LabelPlacement.Continuous
                    ? rule.Continuous(subject.Feature, clear, HalfOf(text, rule.LookOf(subject.Feature), attachments))
                    : pin ?? rule.AroundPoint(subject.Feature, clear, centered);
            var before = region.Memory?.Find(IdentityOf(subject), anchor);
            labels.Add(
                Make(
                    subject,
                    anchor,
                    placement,
                    text,
                    number,
                    marker,
                    pin != null ? Standing.Pinned
                        : before != null ? Standing.Remembered
                        : Standing.First,
                    attachments: attachments
                )
            );
            if (before is { } spot && placement is PointPlacement)
                labels[^1].Placement = PreferringPlacement.Nearest(labels[^1], spot.Offset);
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
        if (!isCut && !region.Holds(anchor) || rule.TextOf(subject.Feature, oneLine: false) is not { } text)
            return;

        List<Xy[]> rings = [];
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;
            var ring = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratch);
            if (
                (isCut ? Polylines.ClipRing(ring, region.Area) : ring.ToArray()) is { Length: > 3 } kept
                && (!isCut || Math.Abs(Polylines.Area(kept)) > 1)
            )
            {
                rings.Add(kept);
            }
        }
        if (
            isCut
            && (rings.Count == 0 || Anchors.Inside(rings) is not (var inside, > 0) || !region.Holds(anchor = inside))
        )
        {
            return;
        }

        labels.Add(
            Make(
                subject,
                anchor,
                placement == LabelPlacement.Point
                    ? rule.AroundPoint(subject.Feature, default, false)
                    : InsidePlacement.Near(
                        anchor,
                        HalfOf(text, rule.LookOf(subject.Feature)),
                        rings,
                        rule.OffsetOf(subject.Feature),
                        rule.AxisOf(subject.Feature),
                        rule.Style.MustFit
                    ),
                text,
                0
            )
        );
    }

    private Xy? MiddleOfLine(in Subject subject) =>
        !region.Clip ? subject.Shape.ToPixels.Apply(subject.Shape.Shapes.AnchorOf(subject.Shape.Feature))
        : Stretches(subject).MaxBy(own => own.To - own.From) is { Route: { } route } longest
            ? route.At((longest.From + longest.To) / 2)
        : null;

    /// <summary>The feature's lines, or their visible stretches. The list is never empty, but its one item may be.</summary>
    private List<Stretch> Stretches(in Subject subject)
    {
        List<Stretch> all = [];
        var shape = subject.Shape;
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            if (!kind.IsStroked())
                continue;
            var line = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratch);
            var route = new Route(line.ToArray());
            bool insideIsLeft = kind.IsFilled() && Polylines.Area(line) > 0 != (kind == PartKind.Shell);
            foreach (var (from, to) in region.Clip ? route.Within(region.Area) : [(0, route.Length)])
                all.Add(new(route, from, to, insideIsLeft));
        }
        return all.Count > 0 ? all : [default];
    }

    /// <summary>Repeats lie at even steps from the middle of a line, and in a session first where they were. Each may slide by half of the gap.</summary>
    private void AlongLines(Subject subject, bool curved)
    {
        var style = subject.Rule.Style;
        if (subject.Rule.TextOf(subject.Feature, oneLine: curved || style.Rotate) is not { } text)
            return;
        var half = subject.Rule.LookOf(subject.Feature).HalfOf(text);
        double gap = style.Gap * _dpi,
            play = Math.Min(gap == 0 ? double.MaxValue : Math.Max(gap, half.X), 160 * _dpi),
            step = 2 * half.X + gap;
        void Add(Stretch stretch, double at, long number, Standing standing)
        {
            double room = Math.Min(half.X * 1.15 + play, Math.Min(at - stretch.From, stretch.To - at));
            var placement = new PathPlacement(
                stretch.Route!.Smoothed(at - room, at + room, (curved ? 3 : 1) * half.Y),
                style,
                curved,
                stretch.InsideIsLeft,
                _dpi
            );
            labels.Add(Make(subject, stretch.Route.At(at), placement, text, number, standing: standing, gap: gap));
        }

        var stretches = Stretches(subject);
        var kept = region.Memory is null ? [] : Remembered(subject, stretches, half);
        foreach (var (stretch, at) in kept)
            Add(stretch, at, 0, Standing.Remembered);
        if (gap == 0 && kept.Count > 0)
            return;

        foreach (
            var (number, stretch) in gap == 0 ? [(0, stretches.MaxBy(own => own.To - own.From))] : stretches.Index()
        )
        {
            var (route, from, to, _) = stretch;
            if (route is null || to - from < Math.Max(1, style.MinLength * _dpi))
                continue;
            double middle = (from + to) / 2,
                last = gap == 0 ? 0 : Math.Max(0, Math.Floor((to - middle - half.X) / step));
            long done = long.MinValue;
            foreach (var near in region.Clip ? [(from, to)] : route.Within(region.Area.Inflate(1, 1)))
            {
                for (
                    long slot = Math.Max(done + 1, (long)Math.Max(-last, Math.Ceiling((near.From - middle) / step)));
                    slot <= Math.Min(last, (near.To - middle) / step);
                    done = slot++
                )
                {
                    double at = middle + slot * step;
                    if (region.Holds(route.At(at)) && !IsNear(kept, stretch, at, step))
                        Add(stretch, at, (long)number << 40 ^ slot, slot == 0 ? Standing.First : Standing.Repeat);
                }
            }
        }

        static bool IsNear(List<(Stretch Stretch, double At)> kept, Stretch stretch, double at, double step) =>
            kept.Count > 0 && kept.Exists(own => own.Stretch == stretch && Math.Abs(own.At - at) < step);
    }

    /// <summary>The spots of the feature's line at which the map before had a label, if one still fits there.</summary>
    private List<(Stretch Stretch, double At)> Remembered(Subject subject, List<Stretch> stretches, Xy half) =>
        [
            .. region
                .Memory!.Find(IdentityOf(subject))
                .SelectMany(spot =>
                    (
                        from stretch in stretches
                        where stretch.Route is { Count: > 1 }
                        let at = stretch.Route!.Locate(spot.Anchor)
                        where
                            at - stretch.From >= half.X
                            && stretch.To - at >= half.X
                            && (stretch.Route!.At(at) - spot.Anchor).Length
                                <= 4 * half.Y + Math.Abs(subject.Rule.Style.LineOffset) * _dpi
                        select (stretch, at)
                    ).Take(1)
                ),
        ];

    private static Xy HalfOf(MeasuredText text, TextLook look, Attachments? attachments = null) =>
        attachments?.Around(look.HalfOf(text)) ?? look.HalfOf(text);

    private ulong IdentityOf(in Subject subject) => Mix(Mix(KeyOf(subject.Feature) + _layerKey) + (ulong)subject.Index);

    /// <summary>
    /// Of equal priorities, the higher layer goes first, then the lower standing, then the shorter text, and then a hash decides:
    /// an order that followed the map would make each label wait on a chain of neighbours.
    /// </summary>
    private Label Make(
        in Subject subject,
        Xy anchor,
        Placement placement,
        MeasuredText? text,
        long number,
        PlacedMarker? marker = null,
        Standing standing = Standing.First,
        double gap = 0,
        Attachments? attachments = null
    )
    {
        var (style, options, feature) = (subject.Rule.Style, region.Options, subject.Feature);
        string? id = feature.Table!.Ids?[feature.Index];
        ulong key = KeyOf(feature),
            hash = Mix(Mix(Mix(key + 1) + (ulong)number) + (ulong)subject.Index);

        // Features may share an id, so their place counts too. In a session they move, and are told apart by their order instead.
        var corner = feature.Table.Shapes.Boxes[feature.Index];
        if (region.Memory is null)
        {
            hash = Mix(hash + BitConverter.DoubleToUInt64Bits(corner.MinX + 3.1 * corner.MinY));
        }
        else
        {
            while (!_hashes.Add(hash))
                hash = Mix(hash + (ulong)_hashes.Count);
        }

        bool isObstacle = standing == Standing.Obstacle;
        double priority =
            isObstacle ? double.NegativeInfinity
            : standing == Standing.Pinned ? double.MinValue
            : subject.Rule.PriorityOf(feature);
        var look = text is null ? null : subject.Rule.LookOf(feature);
        return new()
        {
            Placement = placement,
            Anchor = anchor,
            Half = text is null ? default : HalfOf(text, look!, attachments),
            Owner = new(layer, id is null ? (long)key : 0, id),
            Rank = new(
                priority,
                (ulong)(2047 - (layer & 2047)) << 53
                    | (ulong)((int)standing & 3) << 51
                    | (ulong)Math.Min(255, text?.Text.Length ?? 0) << 43
                    | hash >> 21
            ),
            Identity = region.Memory is null ? 0 : IdentityOf(subject),
            IsForced = standing >= Standing.Pinned || style.Force || priority <= options.ForcePriority,
            IsObstacle = isObstacle,
            Padding = isObstacle
                ? 0
                : (style.Padding ?? options.Padding) * _dpi + (region.Clip ? 0 : LabelRegion.SeamlessSlack),
            RepeatDistance = Math.Max(gap - 1, (style.RepeatDistance ?? options.RepeatDistance) * _dpi),
            Text = text,
            Look = look,
            Marker = marker,
            Attachments = attachments,
        };
    }

    /// <summary>The first three order labels of equal priority. The others go before every priority.</summary>
    private enum Standing
    {
        Remembered,
        First,
        Repeat,
        Pinned,
        Obstacle,
    }

    private readonly record struct Subject(LabelRule Rule, int Index, Feature Feature, PlacedShape Shape);

    private readonly record struct Stretch(Route? Route, double From, double To, bool InsideIsLeft);
}
