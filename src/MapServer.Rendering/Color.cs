using System.Globalization;
using System.Text.RegularExpressions;
using SkiaSharp;

namespace MapServer.Rendering;

/// <summary>An sRGB colour with straight (not premultiplied) alpha.</summary>
public readonly partial record struct Color(byte R, byte G, byte B, byte A = 255)
{
    public static Color Transparent => default;

    public static Color White => new(255, 255, 255);

    public static Color Black => new(0, 0, 0);

    /// <summary>The colour as a pixel of a <see cref="Surface"/>.</summary>
    internal uint Premultiplied => Pack(Scale(R, A), Scale(G, A), Scale(B, A), A);

    internal SKColor Skia => new(R, G, B, A);

    /// <summary>Reads a CSS colour: a name, <c>#rgb[a]</c>, <c>#rrggbb[aa]</c>, <c>rgb[a]()</c> or <c>hsl[a]()</c>.</summary>
    public static Color Parse(string text) =>
        TryParse(text, out var color)
            ? color
            : throw new FormatException(
                $"\"{text}\" is not a CSS colour such as navy, '#336699' or rgba(0, 0, 0, 0.5)."
            );

    public static bool TryParse(string text, out Color color)
    {
        text = text.Trim().ToLowerInvariant();
        var parsed =
            text.StartsWith('#') ? FromHex(text[1..])
            : text.EndsWith(')') ? FromFunction(text)
            : FromName(text);
        color = parsed ?? default;
        return parsed.HasValue;
    }

    public Color WithOpacity(double opacity) => this with { A = ToByte(A * opacity) };

    public override string ToString() => A == 255 ? $"#{R:x2}{G:x2}{B:x2}" : $"#{R:x2}{G:x2}{B:x2}{A:x2}";

    internal static Color FromPremultiplied(uint pixel)
    {
        uint alpha = pixel >> 24;
        if (alpha == 0)
            return default;
        return new(Restore(pixel), Restore(pixel >> 8), Restore(pixel >> 16), (byte)alpha);

        byte Restore(uint channel) => (byte)Math.Min(255, ((channel & 255) * 255 + alpha / 2) / alpha);
    }

    internal static uint Pack(uint r, uint g, uint b, uint a) => r | g << 8 | b << 16 | a << 24;

    internal static byte ToByte(double value) => (byte)Math.Clamp(value + 0.5, 0, 255);

    private static uint Scale(byte channel, byte alpha) => (uint)(channel * alpha + 127) / 255;

    private static Color? FromHex(string digits)
    {
        if (digits.Length is 3 or 4)
            digits = string.Concat(digits.Select(digit => new string(digit, 2)));
        if (digits.Length == 6)
            digits += "ff";
        return digits.Length == 8 && uint.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out uint value)
            ? new((byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value)
            : null;
    }

    private static Color? FromName(string name)
    {
        if (name is "transparent" or "none")
            return Transparent;
        var known = System.Drawing.Color.FromName(name.Replace("grey", "gray", StringComparison.Ordinal));
        return known.IsKnownColor && !known.IsSystemColor ? new(known.R, known.G, known.B) : null;
    }

    private static Color? FromFunction(string text)
    {
        if (Function().Match(text) is not { Success: true } match)
            return null;
        var parts = match.Groups["part"].Captures;
        double Part(int index, double full) =>
            double.Parse(parts[index].Value.TrimEnd('%'), CultureInfo.InvariantCulture)
            * (parts[index].Value[^1] == '%' ? full / 100 : 1);
        byte alpha = parts.Count > 3 ? ToByte(Part(3, 1) * 255) : (byte)255;
        if (text[0] == 'r')
            return new(ToByte(Part(0, 255)), ToByte(Part(1, 255)), ToByte(Part(2, 255)), alpha);

        double hue = Part(0, 360),
            lightness = Part(2, 100) / 100,
            reach = Part(1, 100) / 100 * Math.Min(lightness, 1 - lightness);
        byte Channel(int offset) =>
            (offset + hue / 30) % 12 is var k
                ? ToByte(255 * (lightness - reach * Math.Clamp(Math.Min(k - 3, 9 - k), -1, 1)))
                : default;
        return new(Channel(0), Channel(8), Channel(4), alpha);
    }

    [GeneratedRegex(@"^(?:rgb|hsl)a?\(\s*(?:(?<part>(?>[0-9]*\.?[0-9]+%?))(?:deg)?[\s,/]*){3,4}\)$")]
    private static partial Regex Function();
}
