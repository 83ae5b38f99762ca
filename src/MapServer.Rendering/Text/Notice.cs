using MapServer.Rendering.Fonts;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>Writes a message across an image, readable on any background.</summary>
internal static class Notice
{
    private const float MarginPixels = 6;
    private const float TextPixels = 12;
    private const float HaloStrokePixels = 3;

    public static void Paint(Surface surface, string message)
    {
        using var skia = surface.OpenSkia();
        using var font = new SKFont(Font.Regular.Typeface, TextPixels);
        using var halo = new SKPaint
        {
            Color = SKColors.White,
            IsStroke = true,
            StrokeWidth = HaloStrokePixels,
            StrokeJoin = SKStrokeJoin.Round,
            IsAntialias = true,
        };
        using var ink = new SKPaint { Color = SKColors.DarkRed, IsAntialias = true };

        string remaining = message;
        float baseline = MarginPixels + TextPixels;
        while (remaining.Length > 0 && baseline < surface.Height + TextPixels)
        {
            string line = FirstLine(remaining, font, surface.Width - 2 * MarginPixels);
            skia.Canvas.DrawText(line, MarginPixels, baseline, SKTextAlign.Left, font, halo);
            skia.Canvas.DrawText(line, MarginPixels, baseline, SKTextAlign.Left, font, ink);
            remaining = remaining[line.Length..].TrimStart();
            baseline += font.Spacing;
        }
    }

    /// <summary>Gives as much of a text as fits a width: whole words if it can, and at least one character.</summary>
    private static string FirstLine(string text, SKFont font, float width)
    {
        int length = Math.Max(1, font.BreakText(text, width));
        if (length >= text.Length)
            return text;

        int lastSpace = text.LastIndexOf(' ', length);
        return lastSpace > 0 ? text[..lastSpace] : text[..length];
    }
}
