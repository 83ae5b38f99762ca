using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>Strokes lines and the boundaries of areas. A casing is a wider stroke under another.</summary>
internal sealed class StrokeSymbol : Symbol
{
    private const double DefaultWidthPixels = 1;
    private const double MaxDashLength = 1e6;

    /// <summary>A dash pattern that is shorter than this is drawn as a solid line.</summary>
    private const double MinPatternPixels = 1;

    /// <summary>The whole pen if all features share it. Otherwise only the parts that cannot vary are set.</summary>
    private readonly Pen _pen;
    private readonly bool _variesByFeature;
    private readonly Tint _color;
    private readonly Amount _width;
    private readonly Amount _opacity;
    private readonly Amount _offset;
    private readonly Amount _dashOffset;

    /// <summary>For a casing, the width of the line inside it. <see cref="_width"/> is added on each side.</summary>
    private readonly Amount? _innerWidth;

    /// <param name="inner">The stroke that this one is the casing of.</param>
    public StrokeSymbol(Stroke stroke, StyleBinding binding, Stroke? inner = null)
    {
        // A casing follows the course of the line inside it, with the same offset and joins.
        var course = inner ?? stroke;

        int varyingBefore = binding.VaryingCount;
        _color = binding.Color(stroke.Color);
        _width = binding.Size(stroke.Width, DefaultWidthPixels);
        _opacity = binding.Opacity(stroke.Opacity);
        _offset = binding.Size(course.Offset, fallback: 0, signed: true);
        _dashOffset = binding.Size(stroke.DashOffset, fallback: 0, signed: true);
        _innerWidth = inner is null ? null : binding.Size(inner.Width, DefaultWidthPixels);
        _variesByFeature = binding.VaryingCount > varyingBefore;

        double[]? dash = BindDash(stroke, binding);
        var defaultCap = dash is null ? LineCap.Round : LineCap.Butt;
        _pen = new Pen(Color.Transparent, Width: 0)
        {
            Cap = stroke.Cap ?? inner?.Cap ?? defaultCap,
            Join = course.Join,
            Dash = dash,
        };
        if (!_variesByFeature)
            _pen = Evaluate(Feature.None);
    }

    public override double Reach
    {
        get
        {
            double widest = _innerWidth is { } inner ? inner.Largest + 2 * _width.Largest : _width.Largest;
            var largestPen = _pen with { Width = widest, Offset = _offset.Largest };
            return largestPen.Reach;
        }
    }

    public override bool IsUniform => !_variesByFeature && _pen.Color.A == byte.MaxValue && _pen.IsRound;

    public Pen For(in Feature feature) => _variesByFeature ? Evaluate(feature) : _pen;

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature)
    {
        if (_variesByFeature)
            canvas.Stroke(shape, Evaluate(feature));
        else
            canvas.Stroke(shape, _pen);
    }

    /// <summary>Whether the line lies under a position. The gaps between dashes count as line.</summary>
    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack)
    {
        var pen = For(feature);
        bool isVisible = pen.Width > 0;
        if (!isVisible)
            return false;

        double hitRadius = Math.Max(pen.Width / 2, slack);
        // StrokeLine needs two lists as working space. They are reused for every part.
        List<Xy> firstBuffer = [];
        List<Xy> secondBuffer = [];
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsStroked())
                continue;
            var line = Stroker.StrokeLine(shape, part, pen.Offset, firstBuffer, secondBuffer);
            if (IsNear(pixel, line, hitRadius))
                return true;
        }
        return false;
    }

    private static bool IsNear(Xy pixel, ReadOnlySpan<Xy> line, double radius)
    {
        // The first step measures to the first point itself, so that a line of a single point can be hit too.
        for (int i = 0; i < line.Length; i++)
        {
            var previous = line[Math.Max(0, i - 1)];
            if (pixel.DistanceTo(previous, line[i]) <= radius)
                return true;
        }
        return false;
    }

    /// <summary>The lengths of dashes and gaps by turns, in pixels, or null for a solid line.</summary>
    private static double[]? BindDash(Stroke stroke, StyleBinding binding)
    {
        if (stroke.Dash is null)
            return null;
        if (stroke.Dash.Any(length => length.UsesFeature))
            throw new StyleException("The lengths of dashes cannot come from attributes. Use a rule for each pattern.");

        List<double> lengths = [];
        foreach (var length in stroke.Dash)
        {
            var amount = binding.Number(length, fallback: 0, min: 0, max: MaxDashLength, binding.DpiScale);
            lengths.Add(amount.Fixed);
        }

        // As in SVG, an odd number of lengths is repeated, so that every dash has a gap.
        double[] pattern = lengths.Count % 2 == 1 ? [.. lengths, .. lengths] : [.. lengths];
        return pattern.Sum() >= MinPatternPixels ? pattern : null;
    }

    private Pen Evaluate(in Feature feature)
    {
        double width = _width.For(feature);
        if (_innerWidth is { } inner)
            width = inner.For(feature) + 2 * width;

        return _pen with
        {
            Color = _color.For(feature).WithOpacity(_opacity.For(feature)),
            Width = width,
            Offset = _offset.For(feature),
            DashOffset = _dashOffset.For(feature),
        };
    }
}
