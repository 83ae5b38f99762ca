using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Coloring;

/// <summary>Turns sampled planes into premultiplied colours, which are written over the first plane.</summary>
/// <param name="stride">The number of samples from the start of one plane to the start of the next.</param>
/// <param name="count">The number of samples in each plane.</param>
internal unsafe delegate void Shader(uint* planes, int stride, int count);

/// <summary>Makes a shader for each way of colouring a raster. Every one ends with the style's colour filter.</summary>
internal static unsafe class Shaders
{
    private const uint Transparent = 0;

    /// <summary>A slope toward the light is brightened this many times less than it would be in truth.</summary>
    private const double HighlightDamping = 3;

    /// <summary>For one plane that holds colours already.</summary>
    public static Shader ForPicture(ColorFilter filter) =>
        (planes, _, count) => filter.Apply(new Span<uint>(planes, count));

    /// <summary>For three planes of values, which are stretched into red, green and blue.</summary>
    public static Shader ForComposite(ValueRange[] ranges, ColorFilter filter) =>
        (planes, stride, count) =>
        {
            float* reds = (float*)planes;
            float* greens = reds + stride;
            float* blues = greens + stride;
            for (int i = 0; i < count; i++)
                planes[i] = Composite(reds[i], greens[i], blues[i], ranges);
            filter.Apply(new Span<uint>(planes, count));
        };

    /// <summary>For one plane of values, which are looked up in a ramp.</summary>
    public static Shader ForRamp(ColorScale scale, ColorFilter filter) =>
        (planes, _, count) =>
        {
            float* values = (float*)planes;
            for (int i = 0; i < count; i++)
                planes[i] = scale[values[i]];
            filter.Apply(new Span<uint>(planes, count));
        };

    /// <summary>For one plane of light, from 0 to 1, which is shown in grey.</summary>
    public static Shader ForHillshade(ColorFilter filter) =>
        (planes, _, count) =>
        {
            float* lights = (float*)planes;
            for (int i = 0; i < count; i++)
                planes[i] = Gray(lights[i]);
            filter.Apply(new Span<uint>(planes, count));
        };

    /// <summary>For a plane of values, which are looked up in a ramp, and a plane of light that shades them.</summary>
    public static Shader ForShadedRamp(ColorScale scale, double sunAltitudeDegrees, ColorFilter filter)
    {
        double lightOnLevelGround = double.SinPi(sunAltitudeDegrees / 180);
        return (planes, stride, count) =>
        {
            float* values = (float*)planes;
            float* lights = values + stride;
            for (int i = 0; i < count; i++)
                planes[i] = Illuminate(scale[values[i]], lights[i] / lightOnLevelGround);
            filter.Apply(new Span<uint>(planes, count));
        };
    }

    /// <summary>Fades the colours of another shader by a further plane, which holds an alpha band.</summary>
    /// <param name="alphaPlane">The index of that plane.</param>
    public static Shader WithAlpha(Shader colors, int alphaPlane, double opaqueValue) =>
        (planes, stride, count) =>
        {
            colors(planes, stride, count);
            float* alphas = (float*)planes + alphaPlane * stride;
            for (int i = 0; i < count; i++)
            {
                if (alphas[i] < opaqueValue)
                    planes[i] = Blend.Scale(planes[i], Color.ToByte(byte.MaxValue * alphas[i] / opaqueValue));
            }
        };

    /// <summary>A pixel is transparent only if none of the three bands has data.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Composite(float red, float green, float blue, ValueRange[] ranges)
    {
        if (float.IsNaN(red) && float.IsNaN(green) && float.IsNaN(blue))
            return Transparent;
        return Color.Pack(Stretch(red, ranges[0]), Stretch(green, ranges[1]), Stretch(blue, ranges[2]), byte.MaxValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Stretch(float value, in ValueRange range) =>
        float.IsNaN(value) ? 0u : Color.ToByte(byte.MaxValue * range.Share(value));

    /// <summary>Turns light from 0 to 1 into an opaque grey from 1 to 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Gray(float light)
    {
        if (float.IsNaN(light))
            return Transparent;
        uint level = Color.ToByte(1 + 254 * light);
        return Color.Pack(level, level, level, byte.MaxValue);
    }

    /// <summary>Darkens or brightens a premultiplied colour.</summary>
    /// <param name="brightness">The light relative to that on level ground, which keeps its colour.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Illuminate(uint color, double brightness)
    {
        if (brightness > 1)
            brightness = 1 + (brightness - 1) / HighlightDamping;

        // No channel of a premultiplied colour may exceed its alpha.
        uint alpha = color >> 24;
        uint red = Math.Min(alpha, Color.ToByte((byte)color * brightness));
        uint green = Math.Min(alpha, Color.ToByte((byte)(color >> 8) * brightness));
        uint blue = Math.Min(alpha, Color.ToByte((byte)(color >> 16) * brightness));
        return Color.Pack(red, green, blue, alpha);
    }
}
