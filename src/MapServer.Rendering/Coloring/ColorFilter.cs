using System.Numerics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Coloring;

/// <summary>
/// Applies a style's colour matrix, greyscale, inversion, brightness, contrast and opacity, in that order. All but
/// the opacity are combined into one matrix and one offset, for channels that run from 0 to 255.
/// </summary>
internal sealed class ColorFilter
{
    private const int Channels = 4;

    /// <summary>A row of a style's colour matrix has a weight for each channel, and then an offset.</summary>
    private const int StyleMatrixColumns = Channels + 1;

    /// <summary>The level that a change of contrast leaves as it is.</summary>
    private const double MiddleGray = 127.5;

    /// <summary>Sets red, green and blue to the luma, with the weights of Rec. 709.</summary>
    private static readonly Matrix4x4 ToGray = Matrix4x4.Create(
        new Vector4(0.2126f, 0.2126f, 0.2126f, 0),
        new Vector4(0.7152f, 0.7152f, 0.7152f, 0),
        new Vector4(0.0722f, 0.0722f, 0.0722f, 0),
        Vector4.UnitW
    );

    private readonly Matrix4x4 _matrix;
    private readonly Vector4 _offset;
    private readonly uint _opacity;

    public ColorFilter(Style style)
    {
        var (styleMatrix, styleOffset) = ReadColorMatrix(style.ColorMatrix);

        // Inversion, brightness and contrast come to one formula for red, green and blue: channel * gain + lift.
        double gain = style.Brightness * style.Contrast;
        double lift = MiddleGray * (1 - style.Contrast);
        if (style.Invert)
        {
            lift += byte.MaxValue * gain;
            gain = -gain;
        }

        var grayscale = style.Grayscale ? ToGray : Matrix4x4.Identity;
        var adjustment = grayscale * Matrix4x4.CreateScale((float)gain);
        _matrix = styleMatrix * adjustment;
        _offset = Vector4.Transform(styleOffset, adjustment) + new Vector4(new Vector3((float)lift), w: 0);
        _opacity = Color.ToByte(byte.MaxValue * style.Opacity);
    }

    /// <summary>Filters premultiplied pixels in place. What is transparent stays so, whatever the matrix.</summary>
    public void Apply(Span<uint> pixels)
    {
        bool changesColors = !_matrix.IsIdentity || _offset != Vector4.Zero;
        if (changesColors)
            ApplyMatrix(pixels);

        if (_opacity != byte.MaxValue)
        {
            foreach (ref uint pixel in pixels)
                pixel = Blend.Scale(pixel, _opacity);
        }
    }

    /// <summary>Filters one colour, as for a legend.</summary>
    public Color Apply(Color color)
    {
        Span<uint> pixel = [color.Premultiplied];
        Apply(pixel);
        return Color.FromPremultiplied(pixel[0]);
    }

    /// <summary>A style's matrix has a row for each output, as in SVG. .NET's has a column for each.</summary>
    private static (Matrix4x4 Matrix, Vector4 Offset) ReadColorMatrix(IReadOnlyList<double>? numbers)
    {
        var matrix = Matrix4x4.Identity;
        var offset = Vector4.Zero;
        if (numbers is null)
            return (matrix, offset);

        for (int output = 0; output < Channels; output++)
        {
            int rowStart = output * StyleMatrixColumns;
            for (int input = 0; input < Channels; input++)
                matrix[input, output] = (float)numbers[rowStart + input];
            offset[output] = (float)numbers[rowStart + Channels];
        }
        return (matrix, offset * byte.MaxValue);
    }

    private void ApplyMatrix(Span<uint> pixels)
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
}
