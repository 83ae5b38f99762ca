using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

internal sealed class StrokeSymbol : Symbol
{
    private readonly Tint _color;
    private readonly Amount _width,
        _opacity,
        _offset,
        _dashOffset;
    private readonly Amount? _innerWidth;
    private readonly Pen _pen;
    private readonly bool _varies;

    /// <param name="inner">The stroke that this one is the casing of.</param>
    public StrokeSymbol(Stroke stroke, StyleBinding binding, Stroke? inner = null)
    {
        int before = binding.Varying;
        (_color, _width, _opacity) = (
            binding.Color(stroke.Color),
            binding.Size(stroke.Width, 1),
            binding.Opacity(stroke.Opacity)
        );
        (_offset, _dashOffset) = (
            binding.Size((inner ?? stroke).Offset, 0, signed: true),
            binding.Size(stroke.DashOffset, 0, signed: true)
        );
        _innerWidth = inner is null ? null : binding.Size(inner.Width, 1);
        _varies = binding.Varying > before;
        if (stroke.Dash?.Any(length => length.UsesFeature) == true)
            throw new StyleException("The lengths of dashes cannot come from attributes. Use a rule for each pattern.");

        double[] dash =
        [
            .. (stroke.Dash ?? []).Select(length => binding.Number(length, 0, 0, 1e6, binding.DpiScale).Fixed),
        ];
        if (dash.Length % 2 == 1)
            dash = [.. dash, .. dash];
        bool dashed = dash.Sum() >= 1;
        _pen = new(
            default,
            0,
            stroke.Cap ?? inner?.Cap ?? (dashed ? LineCap.Butt : LineCap.Round),
            (inner ?? stroke).Join,
            dashed ? dash : null
        );
        if (!_varies)
            _pen = Settle(default);
    }

    public override double Reach =>
        (
            _pen with
            {
                Width = _innerWidth is { } inner ? inner.Largest + 2 * _width.Largest : _width.Largest,
                Offset = _offset.Largest,
            }
        ).Reach;

    public override bool IsUniform => !_varies && _pen is { Color.A: 255, IsRound: true };

    public Pen For(in Feature feature) => _varies ? Settle(feature) : _pen;

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature)
    {
        if (_varies)
            canvas.Stroke(shape, Settle(feature));
        else
            canvas.Stroke(shape, _pen);
    }

    /// <summary>The gaps between dashes count as line.</summary>
    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack)
    {
        var pen = For(feature);
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end && pen.Width > 0; part++)
        {
            var line = shape.Shapes.KindOf(part).IsStroked()
                ? VectorCanvas.Course(shape, part, pen.Offset, [], [])
                : [];
            for (int i = 0; i < line.Length; i++)
            {
                if (pixel.DistanceTo(line[Math.Max(0, i - 1)], line[i]) <= Math.Max(pen.Width / 2, slack))
                    return true;
            }
        }
        return false;
    }

    private Pen Settle(in Feature feature)
    {
        var pen = _pen with
        {
            Color = _color.For(feature).WithOpacity(_opacity.For(feature)),
            Width = _innerWidth is { } inner ? inner.For(feature) + 2 * _width.For(feature) : _width.For(feature),
            Offset = _offset.For(feature),
            DashOffset = _dashOffset.For(feature),
        };
        if (pen is not { Dash: { } dash, Cap: LineCap.Butt, IsRound: true })
            return pen;

        // Thin dashes get round ends, so they are shortened by as much ink as those add.
        double added = Math.Max(1, pen.Width) * Math.PI / 4;
        return pen with
        {
            Dash = [.. dash.Select((length, i) => length + (i % 2 == 0 ? -1 : 1) * Math.Min(added, dash[i & ~1]))],
            DashOffset = pen.DashOffset - added / 2,
        };
    }
}
