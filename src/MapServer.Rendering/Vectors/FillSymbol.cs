using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>Fills areas with a colour, then a hatch, then a pattern of markers. Each is optional.</summary>
internal sealed class FillSymbol : Symbol
{
    private const double DefaultHatchSpacingPixels = 8;
    private const double MinHatchSpacingPixels = 1;
    private const double DefaultHatchWidthPixels = 1;

    private readonly Tint? _color;
    private readonly Amount _opacity;
    private readonly bool _variesByFeature;
    private readonly Func<Feature, Texture>[] _textureMakers;

    /// <summary>The textures that all features share, or null if they are made for each feature.</summary>
    private readonly Texture[]? _sharedTextures;

    /// <summary>The premultiplied colour, if it is the same for every feature and every pixel.</summary>
    private readonly uint? _fixedColor;

    public FillSymbol(Fill fill, StyleBinding binding)
    {
        int varyingBefore = binding.VaryingCount;
        _opacity = binding.Opacity(fill.Opacity);
        _color = BindColor(fill, binding);

        List<Func<Feature, Texture>> textureMakers = [];
        if (fill.Hatch is { } hatch)
            textureMakers.Add(BindHatch(hatch, binding));
        if (fill.Pattern is { } pattern)
            textureMakers.Add(BindPattern(pattern, binding));
        _textureMakers = [.. textureMakers];

        _variesByFeature = binding.VaryingCount > varyingBefore;
        if (!_variesByFeature)
            _sharedTextures = Array.ConvertAll(_textureMakers, make => make(Feature.None));
        if (!_variesByFeature && !HasTexture)
            _fixedColor = ColorAt(position: default, Feature.None);
    }

    public bool HasTexture => _textureMakers.Length > 0;

    /// <summary>The premultiplied colour of a wholly covered pixel.</summary>
    /// <param name="position">The pixel's corner, in pixels from the map's origin.</param>
    public uint ColorAt(Xy position, in Feature feature)
    {
        if (_fixedColor is { } fixedColor)
            return fixedColor;

        uint color = _color?.For(feature).WithOpacity(_opacity.For(feature)).Premultiplied ?? 0;
        for (int i = 0; i < _textureMakers.Length; i++)
        {
            var texture = _sharedTextures?[i] ?? _textureMakers[i](feature);
            color = Blend.Over(texture.At(position.X, position.Y), color);
        }
        return color;
    }

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature)
    {
        if (_color is { } tint)
        {
            var color = tint.For(feature).WithOpacity(_opacity.For(feature));
            if (color.A > 0)
                canvas.Fill(shape, new Brush(color.Premultiplied));
        }

        for (int i = 0; i < _textureMakers.Length; i++)
        {
            var texture = _sharedTextures?[i] ?? _textureMakers[i](feature);
            canvas.Fill(shape, new Brush(Color: 0, texture));
        }
    }

    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack)
    {
        var point = shape.ToPixels.Invert().Apply(pixel);

        // By the even-odd rule, each ring around the point switches between outside and inside.
        bool isInside = false;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (shape.Shapes.KindOf(part).IsFilled() && point.IsInside(shape.Shapes.PointsOf(part)))
                isInside = !isInside;
        }
        return isInside;
    }

    /// <summary>A fill that names neither a colour nor a texture is grey.</summary>
    private static Tint? BindColor(Fill fill, StyleBinding binding)
    {
        if (fill.Color is { } paint)
            return binding.Color(paint);
        bool hasTexture = fill.Hatch != null || fill.Pattern != null;
        return hasTexture ? null : new Tint(Tint.Grey);
    }

    private Func<Feature, Texture> BindHatch(Hatch hatch, StyleBinding binding)
    {
        var color = binding.Color(hatch.Color);
        var angle = binding.Angle(hatch.Angle);
        var spacing = binding.Size(hatch.Spacing, DefaultHatchSpacingPixels);
        var width = binding.Size(hatch.Width, DefaultHatchWidthPixels);

        return feature => new HatchTexture(
            color.For(feature).WithOpacity(_opacity.For(feature)).Premultiplied,
            angle.For(feature),
            Math.Max(MinHatchSpacingPixels, spacing.For(feature)),
            width.For(feature),
            hatch.Cross
        );
    }

    private Func<Feature, Texture> BindPattern(Marker pattern, StyleBinding binding)
    {
        var marker = new MarkerSymbol(pattern, binding);
        return feature => marker.TextureFor(feature, _opacity.For(feature));
    }
}
