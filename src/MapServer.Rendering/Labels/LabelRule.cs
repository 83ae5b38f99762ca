using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>The label and the marker of a rule, settled for one scale. Not thread-safe.</summary>
internal sealed class LabelRule
{
    private const double LargestText = 128;
    private readonly Evaluator? _text;
    private readonly Amount _size,
        _priority,
        _angle,
        _right,
        _down,
        _heading;
    private readonly Amount[]? _pin;
    private readonly LabelRule? _dependent;
    private readonly Tint _color,
        _haloColor,
        _shieldFill;
    private readonly StrokeSymbol? _shieldOutline,
        _leader;
    private readonly StyleBinding _binding;
    private readonly Xy[] _sides;
    private readonly double _opacity;
    private readonly bool _lookVaries;
    private TextFormat _format;
    private TextLook? _look;
    private (Box Clear, Xy Axis, bool Centered, PointPlacement Placement)? _last;

    /// <exception cref="StyleException">The label does not fit the source, or its font is missing.</exception>
    public LabelRule(ActiveRule rule, StyleBinding binding, FontCatalog fonts, double opacity)
    {
        var style = Style = rule.Rule.Label ?? new();
        (Rule, _binding, _opacity) = (rule, binding, opacity);
        Marker = rule.Rule.Marker is { Spacing: null } marker ? new(marker, binding) : null;
        _text = rule.Rule.Label is null
            ? null
            : binding.Bind(
                style.Text?.Expression ?? throw new StyleException("A label needs a `text`, such as '{name}'.")
            );
        var font = style
            .Font.Select(family => fonts.Find(family, style.Bold, style.Italic))
            .FirstOrDefault(found => found != null)
            ?? throw new StyleException(
                $"There is no font \"{string.Join("\" or \"", style.Font)}\".{Spelling.Suggest(style.Font.ElementAtOrDefault(0) ?? "", fonts.Families)} More can be added under `fonts`."
            );
        if (style.Anchor?.Any(share => !(Math.Abs(share - 0.5) <= 2)) == true)
            throw new StyleException("A label's anchor is two shares of its size, such as [0, 0.5].");

        _format = new(fonts, font, 0, style.Bold, style.Italic, (float)(style.LetterSpacing * binding.DpiScale), 0);
        (_size, _angle) = (
            binding.Number(style.Size, 12, 0, LargestText, binding.DpiScale),
            binding.Angle(style.Angle)
        );
        (_priority, _right, _down) = (
            binding.Number(style.Priority, double.MaxValue, -1e300, 1e300),
            binding.Size(style.Offset[0], 0, signed: true),
            binding.Size(style.Offset[1], 0, signed: true)
        );
        _sides = style.Anchor is [var x, var y]
            ? [new(1 - 2 * x, 1 - 2 * y)]
            : [.. style.Positions.Select(PointPlacement.SideOf)];

        int before = binding.Varying;
        (_color, _haloColor) = (
            binding.Color(style.Color),
            style.Halo is { } halo ? binding.Color(halo.Color) : default
        );
        (_shieldFill, _shieldOutline) = style.Shield is { } shield
            ? (
                binding.Color(shield.Fill),
                shield.Stroke is null ? null : new StrokeSymbol(shield.Stroke with { Dash = null }, binding)
            )
            : default;
        _lookVaries = binding.Varying > before;
        if (style.Shield?.Image is { } image)
            binding.Resources.Image(image);

        if (style.MinDistance > style.MaxDistance)
            throw new StyleException("A label's `minDistance` must not exceed its `maxDistance`.");
        if (style.Dependent?.Dependent != null)
            throw new StyleException("A dependent label cannot have one of its own.");
        (_heading, _pin) = (
            binding.Angle(style.Heading),
            style.Pin?.Select(part => binding.Size(part, double.NaN, signed: true)).ToArray()
        );
        _leader = (
            style.Leader
            ?? (style.Placement == LabelPlacement.Continuous ? new() { Color = style.Color, Width = 0.8 } : null)
        )
            is { } leader
            ? new(leader, binding)
            : null;
        _dependent = style.Dependent is null
            ? null
            : new(rule with { Rule = new() { Label = style.Dependent } }, binding, fonts, opacity);
    }

    public ActiveRule Rule { get; }

    public LabelStyle Style { get; }

    public MarkerSymbol? Marker { get; }

    public MeasuredText? TextOf(in Feature feature, bool oneLine)
    {
        float size = (float)Math.Round(_size.For(feature) * 4) / 4,
            wrap = oneLine ? 0 : (float)(Style.MaxWidth * _binding.DpiScale);
        if (_text is null || size < 1)
            return null;
        if (size != _format.Size || wrap != _format.WrapWidth)
            _format = _format with { Size = size, WrapWidth = wrap };
        return MeasuredText.Of(_text(feature).Text, _format);
    }

    public double PriorityOf(in Feature feature) => _priority.For(feature);

    public Xy OffsetOf(in Feature feature) => new(_right.For(feature), _down.For(feature));

    public Xy AxisOf(in Feature feature) =>
        _angle.For(feature) is not 0 and var degrees
            ? new(double.CosPi(degrees / 180), double.SinPi(degrees / 180))
            : TurnedBox.Level;

    public MarkerLook? MarkerOf(in Feature feature) =>
        Marker?.For(feature) is { Height: > 0 } look ? look with { Alpha = Color.ToByte(look.Alpha * _opacity) } : null;

    public TextLook LookOf(in Feature feature)
    {
        if (_look != null && !_lookVaries)
            return _look;
        float dpi = (float)_binding.DpiScale;
        var shield = Style.Shield is not { } plate
            ? null
            : new ShieldLook(
                _shieldFill.For(feature),
                _shieldOutline?.For(feature) ?? default,
                plate.Image is null ? null : _binding.Resources.Image(plate.Image),
                (float)plate.Radius * dpi,
                (float)plate.Padding * dpi
            );
        return _look = new(
            _color.For(feature),
            _haloColor.For(feature),
            (float)(Style.Halo?.Width ?? 0) * dpi,
            shield,
            _opacity
        );
    }

    /// <summary>The one place of a label that its feature pins.</summary>
    public PointPlacement? PinOf(in Feature feature) =>
        _pin != null && new Xy(_pin[0].For(feature), _pin[1].For(feature)) is { IsFinite: true } pin
            ? new([default], Box.Around(pin), TurnedBox.Level)
            : null;

    /// <param name="marker">From the anchor.</param>
    public Attachments? AttachmentsOf(in Feature feature, Box marker)
    {
        if (_leader is null && _dependent is null)
            return null;
        var (text, pen) = (_dependent?.TextOf(feature, oneLine: false), _leader?.For(feature) ?? default);
        return new(
            text,
            text is null ? null : _dependent!.LookOf(feature),
            pen with
            {
                Color = pen.Color.WithOpacity(_opacity),
            },
            Math.Min(marker.Width, marker.Height) / 2
        );
    }

    public ContinuousPlacement Continuous(in Feature feature, Box marker, Xy half) =>
        double.SinCosPi((_heading.For(feature) + _binding.Rotation) / 180) is var (sin, cos)
            ? new(Style, half, OffsetOf(feature), marker, new(sin, -cos), _binding.DpiScale)
            : null!;

    /// <summary>Features mostly have the same marker and offset, and then share one placement.</summary>
    /// <param name="marker">From the anchor.</param>
    public PointPlacement AroundPoint(in Feature feature, Box marker, bool centered)
    {
        var (offset, axis) = (OffsetOf(feature), AxisOf(feature));
        double distance = Style.Distance * _binding.DpiScale;
        var clear = (Style.Anchor != null || centered ? default : marker.Inflate(distance, distance)).Offset(
            offset.X,
            offset.Y
        );
        if (_last is not { } last || last.Clear != clear || last.Axis != axis || last.Centered != centered)
        {
            _last = last = (
                clear,
                axis,
                centered,
                new(centered && Style.Anchor is null ? [default] : _sides, clear, axis)
            );
        }

        return last.Placement;
    }
}
