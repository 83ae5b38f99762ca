using System.Numerics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>A style's colour matrix, greyscale, inversion, brightness, contrast and opacity, in that order, as one step.</summary>
internal sealed class ColorFilter
{
    private readonly Matrix4x4 _matrix = Matrix4x4.Identity;
    private readonly Vector4 _offset;
    private readonly uint _opacity;

    public ColorFilter(Style style)
    {
        if (style.ColorMatrix is { } given)
        {
            for (int i = 0; i < 16; i++)
                _matrix[i % 4, i / 4] = (float)given[i / 4 * 5 + i % 4];
            _offset = new Vector4((float)given[4], (float)given[9], (float)given[14], (float)given[19]) * 255;
        }

        // Rec. 709 luma, then one gain and lift for the three colours.
        var gray = style.Grayscale
            ? new Matrix4x4(
                0.2126f,
                0.2126f,
                0.2126f,
                0,
                0.7152f,
                0.7152f,
                0.7152f,
                0,
                0.0722f,
                0.0722f,
                0.0722f,
                0,
                0,
                0,
                0,
                1
            )
            : Matrix4x4.Identity;
        double gain = style.Brightness * style.Contrast,
            lift = 127.5 * (1 - style.Contrast) + (style.Invert ? 255 * gain : 0);
        var after = gray * Matrix4x4.CreateScale((float)(style.Invert ? -gain : gain));
        (_matrix, _offset, _opacity) = (
            _matrix * after,
            Vector4.Transform(_offset, after) + new Vector4(new Vector3((float)lift), 0),
            Color.ToByte(255 * style.Opacity)
        );
    }

    /// <summary>What is transparent stays so, whatever the matrix.</summary>
    public void Apply(Span<uint> pixels)
    {
        if (!_matrix.IsIdentity || _offset != default)
        {
            foreach (ref uint pixel in pixels)
            {
                if (pixel == 0)
                    continue;
                var color = Color.FromPremultiplied(pixel);
                var result = Vector4.Transform(new Vector4(color.R, color.G, color.B, color.A), _matrix) + _offset;
                pixel = new Color(
                    Color.ToByte(result.X),
                    Color.ToByte(result.Y),
                    Color.ToByte(result.Z),
                    Color.ToByte(result.W)
                ).Premultiplied;
            }
        }
        if (_opacity == 255)
            return;
        foreach (ref uint pixel in pixels)
            pixel = Blend.Scale(pixel, _opacity);
    }
}
