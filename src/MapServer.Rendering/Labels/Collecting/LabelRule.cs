using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Fonts;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>The label and the marker of a rule, settled for one scale. Not thread-safe.</summary>
internal sealed class LabelRule
{
    private const double DefaultTextPixels = 12;
    private const double MinTextPixels = 0;
    private const double MaxTextPixels = 128;
    private const int SizeStepsPerPixel = 4;
    private const double DefaultOffsetPixels = 0;
    private const double DefaultLeaderPixels = 0.8;

    /// <summary>Priorities stay within this, so that pinned labels go first and those without a value last.</summary>
    private const double PriorityLimit = 1e300;
    private const double PriorityWithoutValue = double.MaxValue;

    /// <summary>An anchor lies at most this many widths and heights from the middle of its label.</summary>
    private const double MaxAnchorShift = 2;

    private readonly ActiveRule _rule;
    private readonly StyleBinding _binding;
    private readonly double _opacity;
    private readonly Evaluator? _text;
    private readonly Amount _size;
    private readonly Amount _angle;
    private readonly Amount _priority;
    private readonly Amount _offsetRight;
    private readonly Amount _offsetDown;
    private readonly Amount _heading;
    private readonly Amount[]? _pin;
    private readonly Xy[] _sides;
    private readonly Tint _color;
    private readonly Tint _haloColor;
    private readonly Tint _shieldFill;
    private readonly StrokeSymbol? _shieldOutline;
    private readonly StrokeSymbol? _leader;
    private readonly LabelRule? _dependent;
    private readonly bool _lookVariesByFeature;

    // What the last feature got is kept, because the next one mostly gets the same.
    private TextFormat _lastFormat;
    private TextLook? _lastLook;
    private PointPlacement? _lastPlacement;
    private PlacementKey _lastPlacementKey;

    /// <exception cref="StyleException">The label does not fit the source, or its font is missing.</exception>
    public LabelRule(ActiveRule rule, StyleBinding binding, FontCatalog fonts, double opacity)
    {
        var style = rule.Definition.Label ?? new LabelStyle();
        Style = style;
        _rule = rule;
        _binding = binding;
        _opacity = opacity;
        if (rule.Definition.Marker is { Spacing: null } singleMarker)
            Marker = new MarkerSymbol(singleMarker, binding);

        if (HasText)
            _text = BindText(style, binding);
        var font = FindFont(style, fonts);
        ValidateAnchor(style);
        float letterSpacing = (float)(style.LetterSpacing * binding.DpiScale);
        _lastFormat = new TextFormat(fonts, font, Size: 0, style.Bold, style.Italic, letterSpacing, WrapWidth: 0);

        _size = binding.Number(style.Size, DefaultTextPixels, MinTextPixels, MaxTextPixels, binding.DpiScale);
        _angle = binding.Angle(style.Angle);
        _priority = binding.Number(style.Priority, PriorityWithoutValue, -PriorityLimit, PriorityLimit);
        _offsetRight = binding.Size(style.Offset[0], DefaultOffsetPixels, signed: true);
        _offsetDown = binding.Size(style.Offset[1], DefaultOffsetPixels, signed: true);
        _sides = SidesOf(style);

        // The binding counts the values that depend on the feature, which shows whether any part of the look does.
        int varyingBeforeLook = binding.VaryingCount;
        _color = binding.Color(style.Color);
        if (style.Halo is { } halo)
            _haloColor = binding.Color(halo.Color);
        if (style.Shield is { } shield)
        {
            _shieldFill = binding.Color(shield.Fill);
            if (shield.Stroke != null)
                _shieldOutline = new StrokeSymbol(shield.Stroke with { Dash = null }, binding);
        }
        _lookVariesByFeature = binding.VaryingCount > varyingBeforeLook;

        // Load the shield's picture now, so that one that cannot be read is a fault of the style.
        if (style.Shield?.Image is { } image)
            binding.Resources.Image(image);

        if (style.MinDistance > style.MaxDistance)
            throw new StyleException("A label's `minDistance` must not exceed its `maxDistance`.");
        if (style.Dependent?.Dependent != null)
            throw new StyleException("A dependent label cannot have one of its own.");

        _heading = binding.Angle(style.Heading);
        _pin = style.Pin?.Select(part => binding.Size(part, double.NaN, signed: true)).ToArray();
        if (LeaderStrokeOf(style) is { } leader)
            _leader = new StrokeSymbol(leader, binding);
        if (style.Dependent != null)
        {
            var dependentRule = new Rule { Label = style.Dependent };
            _dependent = new LabelRule(rule with { Definition = dependentRule }, binding, fonts, opacity);
        }
    }

    /// <summary>The rule's label, or the default settings if the rule has only a marker.</summary>
    public LabelStyle Style { get; }

    public bool HasText => _rule.Definition.Label != null;

    /// <summary>The rule's marker as the style gives it.</summary>
    public Marker? MarkerStyle => _rule.Definition.Marker;

    /// <summary>The rule's marker, unless it is one that repeats along lines.</summary>
    public MarkerSymbol? Marker { get; }

    /// <summary>How many pixels the marker reaches from its point, or 0 if it takes no room from labels.</summary>
    public double CompetingMarkerReach
    {
        get
        {
            bool competes = MarkerStyle is { Obstacle: true } or { Declutter: true };
            return competes && Marker != null ? Marker.Reach : 0;
        }
    }

    public bool Matches(in Feature feature) => _rule.Matches(feature);

    /// <summary>Whether a feature has text of a size that shows. This is far quicker than measuring it.</summary>
    public bool HasTextFor(in Feature feature) =>
        _text != null && _size.For(feature) >= 1 && !string.IsNullOrWhiteSpace(_text(feature).Text);

    /// <summary>Measures a feature's text. Gives null if there is nothing to draw.</summary>
    public MeasuredText? TextOf(in Feature feature, bool oneLine)
    {
        // Sizes are rounded to steps, so that labels of nearly the same size share cached glyphs.
        float size = (float)Math.Round(_size.For(feature) * SizeStepsPerPixel) / SizeStepsPerPixel;
        if (_text is null || size < 1)
            return null;

        float wrapWidth = oneLine ? 0 : (float)(Style.MaxWidth * _binding.DpiScale);
        if (size != _lastFormat.Size || wrapWidth != _lastFormat.WrapWidth)
            _lastFormat = _lastFormat with { Size = size, WrapWidth = wrapWidth };
        return MeasuredText.Of(_text(feature).Text, _lastFormat);
    }

    public double PriorityOf(in Feature feature) => _priority.For(feature);

    public Xy OffsetOf(in Feature feature) => new(_offsetRight.For(feature), _offsetDown.For(feature));

    /// <summary>Gives the unit vector along the baseline of a feature's text.</summary>
    public Xy AxisOf(in Feature feature)
    {
        double degrees = _angle.For(feature);
        if (degrees == 0)
            return TurnedBox.Level;
        return new Xy(double.CosPi(degrees / 180), double.SinPi(degrees / 180));
    }

    /// <summary>Gives a feature's marker with the layer's opacity, or null if it has none with a height.</summary>
    public MarkerLook? MarkerOf(in Feature feature)
    {
        if (Marker is null)
            return null;

        var look = Marker.For(feature);
        return look.Height > 0 ? look with { Alpha = Color.ToByte(look.Alpha * _opacity) } : null;
    }

    public TextLook LookOf(in Feature feature)
    {
        if (_lastLook != null && !_lookVariesByFeature)
            return _lastLook;

        var shield = ShieldOf(feature);
        float haloWidth = (float)(Style.Halo?.Width ?? 0) * (float)_binding.DpiScale;
        _lastLook = new TextLook(_color.For(feature), _haloColor.For(feature), haloWidth, shield, _opacity);
        return _lastLook;
    }

    /// <summary>Gives a label's dependent text and leader line, or null if the rule has neither.</summary>
    /// <param name="markerBody">The marker's box, relative to the anchor.</param>
    public Attachments? AttachmentsOf(in Feature feature, Box markerBody)
    {
        if (_leader is null && _dependent is null)
            return null;

        var text = _dependent?.TextOf(feature, oneLine: false);
        var pen = _leader?.For(feature) ?? default;
        var look = text is null ? null : _dependent!.LookOf(feature);
        var fadedPen = pen with { Color = pen.Color.WithOpacity(_opacity) };
        double clearance = Math.Min(markerBody.Width, markerBody.Height) / 2;
        return new Attachments(text, look, fadedPen, clearance);
    }

    /// <summary>Gives the one place that a feature's attributes pin its label to, or null if they do not.</summary>
    public PointPlacement? PinnedPlacementOf(in Feature feature)
    {
        if (_pin is null)
            return null;

        double right = _pin[0].For(feature);
        double down = _pin[1].For(feature);
        var pin = new Xy(right, down);
        return pin.IsFinite ? new PointPlacement(PointPlacement.CenterOnly, Box.Around(pin), TurnedBox.Level) : null;
    }

    /// <param name="markerBounds">The marker's box, relative to the anchor.</param>
    public ContinuousPlacement ContinuousPlacementOf(in Feature feature, Box markerBounds, Xy halfSize)
    {
        var (sin, cos) = double.SinCosPi((_heading.For(feature) + _binding.Rotation) / 180);
        var heading = new Xy(sin, -cos);
        return new ContinuousPlacement(Style, halfSize, OffsetOf(feature), markerBounds, heading, _binding.DpiScale);
    }

    /// <summary>Gives the places around a point. Features with the same marker and offset share one object.</summary>
    /// <param name="markerBounds">The marker's box, relative to the anchor.</param>
    /// <param name="centered">Whether the text lies on the point, and not beside it.</param>
    public PointPlacement PointPlacementOf(in Feature feature, Box markerBounds, bool centered)
    {
        var offset = OffsetOf(feature);
        var axis = AxisOf(feature);
        double distance = Style.Distance * _binding.DpiScale;
        bool avoidsMarker = Style.Anchor is null && !centered;
        var aroundMarker = avoidsMarker ? markerBounds.Inflate(distance, distance) : default;
        var keptClear = aroundMarker.Offset(offset.X, offset.Y);

        var key = new PlacementKey(keptClear, axis, centered);
        if (_lastPlacement is null || _lastPlacementKey != key)
        {
            var sides = centered && Style.Anchor is null ? PointPlacement.CenterOnly : _sides;
            _lastPlacement = new PointPlacement(sides, keptClear, axis);
            _lastPlacementKey = key;
        }

        return _lastPlacement;
    }

    private ShieldLook? ShieldOf(in Feature feature)
    {
        if (Style.Shield is not { } shield)
            return null;

        float dpiScale = (float)_binding.DpiScale;
        return new ShieldLook(
            Fill: _shieldFill.For(feature),
            Outline: _shieldOutline?.For(feature) ?? default,
            Image: shield.Image is null ? null : _binding.Resources.Image(shield.Image),
            Radius: (float)shield.Radius * dpiScale,
            Padding: (float)shield.Padding * dpiScale
        );
    }

    private static Evaluator BindText(LabelStyle style, StyleBinding binding)
    {
        if (style.Text?.Expression is not { } expression)
            throw new StyleException("A label needs a `text`, such as '{name}'.");
        return binding.Bind(expression);
    }

    /// <summary>Finds the first of the style's font families that exists.</summary>
    private static Font FindFont(LabelStyle style, FontCatalog fonts)
    {
        foreach (string family in style.Font)
        {
            if (fonts.Find(family, style.Bold, style.Italic) is { } font)
                return font;
        }

        string families = string.Join("\" or \"", style.Font);
        string firstFamily = style.Font.Count > 0 ? style.Font[0] : "";
        string suggestion = Spelling.Suggest(firstFamily, fonts.Families);
        throw new StyleException($"There is no font \"{families}\".{suggestion} More can be added under `fonts`.");
    }

    private static void ValidateAnchor(LabelStyle style)
    {
        bool isValid = style.Anchor is null || style.Anchor.All(share => Math.Abs(share - 0.5) <= MaxAnchorShift);
        if (!isValid)
            throw new StyleException("A label's anchor is two shares of its size, such as [0, 0.5].");
    }

    /// <summary>Turns the style's anchor, or else its positions, into the sides of a point placement.</summary>
    private static Xy[] SidesOf(LabelStyle style)
    {
        // An anchor on the left edge of the text (share 0) puts the text on the right of the point (side 1).
        if (style.Anchor is [var shareX, var shareY])
            return [new Xy(1 - 2 * shareX, 1 - 2 * shareY)];
        return [.. style.Positions.Select(PointPlacement.SideOf)];
    }

    /// <summary>Gives the style's leader line. A continuous label has a thin one by default.</summary>
    private static Stroke? LeaderStrokeOf(LabelStyle style)
    {
        if (style.Leader is null && style.Placement == LabelPlacement.Continuous)
            return new Stroke { Color = style.Color, Width = DefaultLeaderPixels };
        return style.Leader;
    }

    /// <summary>All that can differ between the point placements of one rule.</summary>
    private readonly record struct PlacementKey(Box KeptClear, Xy Axis, bool Centered);
}
