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
    internal uint Premultiplied => Pack(Premultiply(R, A), Premultiply(G, A), Premultiply(B, A), A);

    internal SKColor Skia => new(R, G, B, A);

    /// <summary>
    /// Reads a CSS colour: a name, <c>#rgb[a]</c>, <c>#rrggbb[aa]</c>, <c>rgb[a]()</c> or <c>hsl[a]()</c>.
    /// </summary>
    public static Color Parse(string text)
    {
        if (!TryParse(text, out var color))
            throw new FormatException($"\"{text}\" is not a CSS colour such as navy, '#336699' or rgba(0, 0, 0, 0.5).");
        return color;
    }

    public static bool TryParse(string text, out Color color)
    {
        var parsed = FromCss(text.Trim().ToLowerInvariant());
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
        return new(Unpremultiply(pixel), Unpremultiply(pixel >> 8), Unpremultiply(pixel >> 16), (byte)alpha);

        // Adding half of the divisor rounds to the nearest value.
        byte Unpremultiply(uint channel) => (byte)Math.Min(255, ((channel & 255) * 255 + alpha / 2) / alpha);
    }

    internal static uint Pack(uint r, uint g, uint b, uint a) => r | g << 8 | b << 16 | a << 24;

    internal static byte ToByte(double value) => (byte)Math.Clamp(value + 0.5, 0, 255);

    private static uint Premultiply(byte channel, byte alpha) => (uint)(channel * alpha + 127) / 255;

    private static Color? FromCss(string text)
    {
        if (text.StartsWith('#'))
            return FromHex(text[1..]);
        if (text.EndsWith(')'))
            return FromFunction(text);
        return FromName(text);
    }

    private static Color? FromHex(string digits)
    {
        bool isShortForm = digits.Length is 3 or 4;
        if (isShortForm)
            digits = string.Concat(digits.Select(digit => new string(digit, 2)));

        bool lacksAlpha = digits.Length == 6;
        if (lacksAlpha)
            digits += "ff";

        if (digits.Length != 8 || !uint.TryParse(digits, NumberStyles.AllowHexSpecifier, provider: null, out uint rgba))
            return null;
        return new Color((byte)(rgba >> 24), (byte)(rgba >> 16), (byte)(rgba >> 8), (byte)rgba);
    }

    private static Color? FromName(string name)
    {
        if (name is "transparent" or "none")
            return Transparent;
        var known = System.Drawing.Color.FromName(name.Replace("grey", "gray", StringComparison.Ordinal));
        return known.IsKnownColor && !known.IsSystemColor ? new Color(known.R, known.G, known.B) : null;
    }

    private static Color? FromFunction(string text)
    {
        var match = Function().Match(text);
        if (!match.Success)
            return null;

        var parts = match.Groups["part"].Captures;
        bool hasAlpha = parts.Count > 3;
        byte alpha = hasAlpha ? ToByte(ReadPart(parts[3], full: 1) * 255) : (byte)255;
        if (text.StartsWith("rgb", StringComparison.Ordinal))
        {
            byte red = ToByte(ReadPart(parts[0], full: 255));
            byte green = ToByte(ReadPart(parts[1], full: 255));
            byte blue = ToByte(ReadPart(parts[2], full: 255));
            return new Color(red, green, blue, alpha);
        }

        double hueDegrees = ReadPart(parts[0], full: 360);
        double saturation = ReadPart(parts[1], full: 100) / 100;
        double lightness = ReadPart(parts[2], full: 100) / 100;
        return FromHsl(hueDegrees, saturation, lightness, alpha);
    }

    /// <summary>Reads a number, or a percentage of <paramref name="full"/>.</summary>
    private static double ReadPart(Capture part, double full)
    {
        double number = double.Parse(part.Value.TrimEnd('%'), CultureInfo.InvariantCulture);
        return part.Value.EndsWith('%') ? number * (full / 100) : number;
    }

    /// <summary>
    /// The conversion of CSS Color 4, which divides the colour wheel into twelve steps of 30 degrees.
    /// </summary>
    private static Color FromHsl(double hueDegrees, double saturation, double lightness, byte alpha)
    {
        double amplitude = saturation * Math.Min(lightness, 1 - lightness);
        return new Color(Channel(offsetSteps: 0), Channel(offsetSteps: 8), Channel(offsetSteps: 4), alpha);

        byte Channel(int offsetSteps)
        {
            double step = (offsetSteps + hueDegrees / 30) % 12;

            // A channel is brightest (-1) within two steps of its own hue and darkest (1) from four steps away.
            double darkening = Math.Clamp(Math.Min(step - 3, 9 - step), -1, 1);
            return ToByte(255 * (lightness - amplitude * darkening));
        }
    }

    [GeneratedRegex(@"^(?:rgb|hsl)a?\(\s*(?:(?<part>(?>[0-9]*\.?[0-9]+%?))(?:deg)?[\s,/]*){3,4}\)$")]
    private static partial Regex Function();
}
