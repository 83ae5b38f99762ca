using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

internal sealed class MarkerSymbol : Symbol
{
    private const double DefaultSize = 8;
    private readonly MarkerLook _look;
    private readonly Tint _fill;
    private readonly StrokeSymbol? _outline;
    private readonly Amount _size,
        _angle,
        _opacity,
        _right,
        _down;
    private readonly double? _spacing;
    private readonly double _turn;
    private readonly bool _varies;

    public MarkerSymbol(Marker marker, StyleBinding binding)
    {
        if (marker.Anchor.Any(share => !(Math.Abs(share - 0.5) <= 2)))
            throw new StyleException("A marker's anchor is two shares of its size, such as [0.5, 1].");
        if (marker.Spacing != null && (marker.Obstacle || marker.Declutter))
            throw new StyleException("A marker with a `spacing` cannot be an obstacle, or be decluttered.");
        IsDecluttered = marker.Declutter;
        int before = binding.Varying;
        var image = marker.Image is null ? null : binding.Resources.Image(marker.Image);
        double own = Math.Min(StyleBinding.LargestSize, image?.Size.Y ?? DefaultSize);
        var stroke = marker.Stroke ?? (marker.Shape == MarkerShape.Line ? new() { Color = marker.Fill ?? Grey } : null);
        _fill = marker.Fill is { } paint
            ? binding.Color(paint)
            : new(stroke is null && image is null ? Grey : default, null);
        _outline = stroke is null ? null : new(stroke with { Dash = null }, binding);
        (_size, _angle, _opacity) = (
            binding.Size(marker.Size ?? own, own),
            binding.Angle(marker.Angle),
            binding.Opacity(marker.Opacity)
        );
        (_right, _down, _spacing) = (
            binding.Size(marker.Offset[0], 0, signed: true),
            binding.Size(marker.Offset[1], 0, signed: true),
            marker.Spacing * binding.DpiScale
        );
        (_varies, _turn) = (binding.Varying > before, binding.TurnOf(marker.Angle));
        _look = new(
            marker.Shape,
            image,
            0,
            default,
            default,
            0,
            255,
            new(marker.Anchor[0], marker.Anchor[1]),
            binding.Antialias
        );
        if (!_varies)
            _look = Settle(default);
    }

    public static Color Grey => new(128, 128, 128);

    public bool IsDecluttered { get; }

    public override double Reach =>
        (_look with { Height = _size.Largest }).Body is var body
            ? double.Hypot(Math.Max(-body.MinX, body.MaxX), Math.Max(-body.MinY, body.MaxY))
                + double.Hypot(_right.Largest, _down.Largest)
                + (_outline?.Reach ?? 1)
            : 0;

    public MarkerLook For(in Feature feature) => _varies ? Settle(feature) : _look;

    public Xy OffsetFor(in Feature feature) => new(_right.For(feature), _down.For(feature));

    public Texture TextureFor(in Feature feature, double opacity) =>
        For(feature) is var look
            ? (look with { Alpha = Color.ToByte(look.Alpha * opacity) }).AsTexture(_spacing)
            : null!;

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature) =>
        Visit(shape, feature, canvas.Area, canvas, static (canvas, look, position) =>
        {
            var (sprite, x, y) = look.At(position);
            canvas.Stamp(sprite, x, y);
            return false;
        });

    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack) =>
        Visit(shape, feature, Box.Around(pixel).Inflate(slack, slack), (pixel, slack), static (click, look, position) =>
            look.Covers(click.pixel - position, click.slack)
        );

    /// <summary>Goes through the places of the feature's markers that can reach an area, until one gives true.</summary>
    private bool Visit<T>(
        in PlacedShape shape,
        in Feature feature,
        Box area,
        T state,
        Func<T, MarkerLook, Xy, bool> visit
    )
    {
        var (look, offset) = (For(feature), OffsetFor(feature));
        if (look.Height <= 0)
            return false;
        area = area.Inflate(Reach, Reach);
        bool hasExtent = false;
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            var points = shape.Shapes.PointsOf(part);
            hasExtent |= kind != PartKind.Points;
            for (int i = 0; kind == PartKind.Points && i < points.Length; i++)
            {
                if (
                    shape.ToPixels.Apply(points[i]) is var position
                    && area.Contains(position)
                    && visit(state, look, position + offset)
                )
                {
                    return true;
                }
            }
            if (_spacing is not { } spacing || !kind.IsStroked())
                continue;

            double walked = 0;
            for (int i = 1; i < points.Length; i++)
            {
                Xy from = shape.ToPixels.Apply(points[i - 1]),
                    along = shape.ToPixels.Apply(points[i]) - from;
                if (along.Length > 0 && Polylines.Clip(from, from + along, area) is var (enter, leave))
                {
                    var turned = look with
                    {
                        Angle = Math.Round(look.Angle + double.RadiansToDegrees(Math.Atan2(along.Y, along.X))),
                    };
                    for (
                        double at =
                            (Math.Ceiling((walked + enter * along.Length) / spacing - 0.5) + 0.5) * spacing - walked;
                        at < leave * along.Length;
                        at += spacing
                    )
                    {
                        if (visit(state, turned, from + along * (at / along.Length) + offset))
                            return true;
                    }
                }
                walked += along.Length;
            }
        }
        return hasExtent
            && _spacing is null
            && shape.ToPixels.Apply(shape.Shapes.AnchorOf(shape.Feature)) is var middle
            && area.Contains(middle)
            && visit(state, look, middle + offset);
    }

    /// <summary>Sizes and angles are rounded a little, so that features share sprites.</summary>
    private MarkerLook Settle(in Feature feature) =>
        _look with
        {
            Height = Math.Round(_size.For(feature) * 8) / 8,
            Fill = _fill.For(feature),
            Outline = _outline?.For(feature) ?? default,
            Angle = Math.Round((_angle.For(feature) + _turn) % 360),
            Alpha = Color.ToByte(255 * _opacity.For(feature)),
        };
}
