using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

internal sealed class FillSymbol : Symbol
{
    private readonly Tint? _color;
    private readonly Amount _opacity;
    private readonly Func<Feature, Texture>[] _makeTextures;
    private readonly Texture[]? _textures;
    private readonly bool _varies;

    public FillSymbol(Fill fill, StyleBinding binding)
    {
        int before = binding.Varying;
        _opacity = binding.Opacity(fill.Opacity);
        _color =
            fill.Color is { } paint ? binding.Color(paint)
            : fill is { Hatch: null, Pattern: null } ? new(MarkerSymbol.Grey, null)
            : null;
        List<Func<Feature, Texture>> textures = [];
        if (fill.Hatch is { } hatch)
        {
            var (color, angle, spacing, width) = (
                binding.Color(hatch.Color),
                binding.Angle(hatch.Angle),
                binding.Size(hatch.Spacing, 8),
                binding.Size(hatch.Width, 1)
            );
            textures.Add(feature => new HatchTexture(
                color.For(feature).WithOpacity(_opacity.For(feature)).Premultiplied,
                angle.For(feature),
                Math.Max(1, spacing.For(feature)),
                width.For(feature),
                hatch.Cross
            ));
        }
        if (fill.Pattern is { } pattern)
        {
            var marker = new MarkerSymbol(pattern, binding);
            textures.Add(feature => marker.TextureFor(feature, _opacity.For(feature)));
        }
        (_makeTextures, _varies) = ([.. textures], binding.Varying > before);
        _textures = _varies ? null : Array.ConvertAll(_makeTextures, make => make(default));
    }

    public override bool IsUniform =>
        !_varies && _makeTextures.Length == 0 && _color!.Value.Fixed.WithOpacity(_opacity.Fixed).A == 255;

    public override void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature)
    {
        if (_color?.For(feature).WithOpacity(_opacity.For(feature)) is { A: > 0 } color)
            canvas.Fill(shape, new(color.Premultiplied));
        for (int i = 0; i < _makeTextures.Length; i++)
            canvas.Fill(shape, new(0, _textures?[i] ?? _makeTextures[i](feature)));
    }

    public override bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack)
    {
        var (point, inside) = (shape.ToPixels.Invert().Apply(pixel), false);
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
            inside ^= shape.Shapes.KindOf(part).IsFilled() && point.IsInside(shape.Shapes.PointsOf(part));
        return inside;
    }
}
