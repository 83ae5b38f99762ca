using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>
/// Draws a marker on each point. A line or an area gets one marker in its middle, or, if the marker has a spacing,
/// a row of them along its course.
/// </summary>
internal sealed class MarkerSymbol : Symbol
{
    private const double DefaultSizePixels = 8;

    /// <summary>How far the anchor may be from the marker's centre, as a share of the marker's size.</summary>
    private const double MaxAnchorDistance = 2;

    private const double SizeStepsPerPixel = 8;

    /// <summary>The whole look if all features share it. Otherwise only the parts that cannot vary are set.</summary>
    private readonly MarkerLook _look;
    private readonly bool _variesByFeature;
    private readonly Tint _fill;
    private readonly StrokeSymbol? _outline;
    private readonly Amount _size;
    private readonly Amount _angle;
    private readonly Amount _opacity;
    private readonly Amount _offsetRight;
    private readonly Amount _offsetDown;
    private readonly double? _spacingPixels;
    private readonly double _mapRotationDegrees;

    public MarkerSymbol(Marker marker, StyleBinding binding)
    {
        Validate(marker);
        IsDecluttered = marker.Declutter;
        int varyingBefore = binding.VaryingCount;

        var image = marker.Image is null ? null : binding.Resources.Image(marker.Image);
        var stroke = StrokeOf(marker);
        _fill = BindFill(marker, binding, isVisibleWithoutFill: stroke != null || image != null);
        _outline = stroke is null ? null : new StrokeSymbol(stroke with { Dash = null }, binding);

        double naturalSize = Math.Min(StyleBinding.MaxSizePixels, image?.Size.Y ?? DefaultSizePixels);
        _size = binding.Size(marker.Size ?? naturalSize, fallback: naturalSize);
        _angle = binding.Angle(marker.Angle);
        _opacity = binding.Opacity(marker.Opacity);
        // A style gives the offset and the anchor as [x, y].
        _offsetRight = binding.Size(marker.Offset[0], fallback: 0, signed: true);
        _offsetDown = binding.Size(marker.Offset[1], fallback: 0, signed: true);
        _spacingPixels = marker.Spacing * binding.DpiScale;
        _mapRotationDegrees = binding.MapRotationFor(marker.Angle);
        _variesByFeature = binding.VaryingCount > varyingBefore;

        _look = new MarkerLook
        {
            Shape = marker.Shape,
            Image = image,
            Anchor = new Xy(marker.Anchor[0], marker.Anchor[1]),
            Antialias = binding.Antialias,
        };
        if (!_variesByFeature)
            _look = Evaluate(Feature.None);
    }

    /// <summary>Whether the marker is placed with the labels, and left out where it would overlap another.</summary>
    public bool IsDecluttered { get; }

    public override double Reach
    {
        get
        {
            var body = (_look with { Height = _size.Largest }).Body;

            // The marker may be turned, so its farthest corner can point in any direction.
            double farthestX = Math.Max(-body.MinX, body.MaxX);
            double farthestY = Math.Max(-body.MinY, body.MaxY);
            double bodyReach = double.Hypot(farthestX, farthestY);
            double offsetReach = double.Hypot(_offsetRight.Largest, _offsetDown.Largest);
            double outlineReach = _outline?.Reach ?? 1;
            return bodyReach + offsetReach + outlineReach;
        }
    }

    public MarkerLook For(in Feature feature) => _variesByFeature ? Evaluate(feature) : _look;

    public Xy OffsetFor(in Feature feature) => new(_offsetRight.For(feature), _offsetDown.For(feature));

    /// <summary>The marker as the pattern of a fill that has this opacity.</summary>
    public Texture TextureFor(in Feature feature, double opacity)
    {
        var look = For(feature);
        var faded = look with { Alpha = Color.ToByte(look.Alpha * opacity) };
        return faded.AsTexture(_spacingPixels);
    }

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature) =>
        VisitMarkers(shape, feature, canvas.Area, new Stamper(canvas));

    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack)
    {
        var clickedArea = Box.Around(pixel).Inflate(slack, slack);
        return VisitMarkers(shape, feature, clickedArea, new HitTest(pixel, slack));
    }

    private static void Validate(Marker marker)
    {
        bool isAnchorNear = marker.Anchor.All(share => Math.Abs(share - 0.5) <= MaxAnchorDistance);
        if (!isAnchorNear)
            throw new StyleException("A marker's anchor is two shares of its size, such as [0.5, 1].");
        if (marker.Spacing != null && (marker.Obstacle || marker.Declutter))
            throw new StyleException("A marker with a `spacing` cannot be an obstacle, or be decluttered.");
    }

    /// <summary>The line shape has no area, so without a stroke it is stroked in the colour of its fill.</summary>
    private static Stroke? StrokeOf(Marker marker)
    {
        if (marker.Stroke is null && marker.Shape == MarkerShape.Line)
            return new Stroke { Color = marker.Fill ?? Tint.Grey };
        return marker.Stroke;
    }

    private static Tint BindFill(Marker marker, StyleBinding binding, bool isVisibleWithoutFill)
    {
        if (marker.Fill is { } paint)
            return binding.Color(paint);
        return new Tint(isVisibleWithoutFill ? Color.Transparent : Tint.Grey);
    }

    /// <summary>Works out a feature's look. Size and angle are rounded a little, so features share sprites.</summary>
    private MarkerLook Evaluate(in Feature feature) =>
        _look with
        {
            Height = Math.Round(_size.For(feature) * SizeStepsPerPixel) / SizeStepsPerPixel,
            Fill = _fill.For(feature),
            Outline = _outline?.For(feature) ?? default,
            Angle = Math.Round((_angle.For(feature) + _mapRotationDegrees) % 360),
            Alpha = Color.ToByte(byte.MaxValue * _opacity.For(feature)),
        };

    /// <summary>Visits each of a feature's markers that can reach an area of the view.</summary>
    /// <returns>Whether the visitor stopped the walk.</returns>
    private bool VisitMarkers<TVisitor>(in PlacedShape shape, in Feature feature, Box area, TVisitor visitor)
        where TVisitor : struct, IMarkerVisitor
    {
        var look = For(feature);
        var offset = OffsetFor(feature);
        if (look.Height <= 0)
            return false;

        double reach = Reach;
        var walk = new MarkerWalk<TVisitor>(shape.ToPixels, area.Inflate(reach, reach), look, offset, visitor);
        bool hasLineOrArea = false;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            var points = shape.Shapes.PointsOf(part);
            if (kind == PartKind.Points)
            {
                if (walk.VisitPoints(points))
                    return true;
                continue;
            }

            hasLineOrArea = true;
            if (_spacingPixels is { } spacing && kind.IsStroked() && walk.VisitAlongLine(points, spacing))
                return true;
        }

        // Without a spacing, all lines and areas of the feature share one marker.
        bool marksMiddle = hasLineOrArea && _spacingPixels is null;
        return marksMiddle && walk.VisitPoint(shape.Shapes.AnchorOf(shape.Feature));
    }

    /// <summary>Draws every marker.</summary>
    private readonly struct Stamper(VectorCanvas canvas) : IMarkerVisitor
    {
        public bool Visit(in MarkerLook look, Xy position)
        {
            var (sprite, x, y) = look.SpriteAt(position);
            canvas.Stamp(sprite, x, y);
            return false;
        }
    }

    /// <summary>Stops at the first marker that lies under a clicked pixel.</summary>
    private readonly struct HitTest(Xy pixel, double slack) : IMarkerVisitor
    {
        public bool Visit(in MarkerLook look, Xy position) => look.Covers(pixel - position, slack);
    }
}
