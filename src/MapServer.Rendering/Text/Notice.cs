using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>Writes a message across an image, readable on any background.</summary>
internal static class Notice
{
    private const float Margin = 6,
        Size = 12;

    public static void Paint(Surface surface, string message)
    {
        using var skia = surface.OpenSkia();
        using var font = new SKFont(Font.Regular.Typeface, Size);
        using var halo = new SKPaint
        {
            Color = SKColors.White,
            IsStroke = true,
            StrokeWidth = 3,
            StrokeJoin = SKStrokeJoin.Round,
            IsAntialias = true,
        };
        using var ink = new SKPaint { Color = SKColors.DarkRed, IsAntialias = true };
        for (float y = Margin + Size; message.Length > 0 && y < surface.Height + Size; y += font.Spacing)
        {
            int length = Math.Max(1, font.BreakText(message, surface.Width - 2 * Margin));
            if (length < message.Length && message.LastIndexOf(' ', length) is > 0 and var space)
                length = space;
            skia.Canvas.DrawText(message[..length], Margin, y, SKTextAlign.Left, font, halo);
            skia.Canvas.DrawText(message[..length], Margin, y, SKTextAlign.Left, font, ink);
            message = message[length..].TrimStart();
        }
    }
}
