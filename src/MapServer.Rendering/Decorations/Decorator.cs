using MapServer.Rendering.Labels;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;
using MapServer.Rendering.Views;
using SkiaSharp;

namespace MapServer.Rendering.Decorations;

/// <summary>Draws one decoration. Immutable, and shared by all requests.</summary>
public sealed class Decorator
{
    private const double TextSize = 11,
        PlatePadding = 4,
        LargestDpiScale = 4;
    private readonly DecorationType _type;
    private readonly MarkerImage? _image;
    private readonly FontCatalog _fonts;

    /// <param name="folder">Where the path of an image starts.</param>
    /// <exception cref="StyleException">The settings contradict each other, or the image cannot be read.</exception>
    public Decorator(Decoration settings, RenderContext context, string folder = ".")
    {
        (Settings, _fonts) = (settings, context.Fonts);
        _type = settings.Type ?? (settings.Image != null ? DecorationType.Image : DecorationType.Text);
        if (
            _type == DecorationType.Image != (settings.Image != null)
            || _type == DecorationType.Text != (settings.Text != null)
        )
        {
            throw new StyleException(
                "A decoration has an `image`, or a `text`, or the `type` scaleBar, northArrow or legend."
            );
        }
        _image = settings.Image is null ? null : MarkerImage.Load(settings.Image, folder);
    }

    internal Decoration Settings { get; }

    internal Corner Position =>
        Settings.Position
        ?? _type switch
        {
            DecorationType.ScaleBar => Corner.BottomLeft,
            DecorationType.NorthArrow => Corner.TopRight,
            DecorationType.Legend => Corner.TopLeft,
            _ => Corner.BottomRight,
        };

    /// <summary>Null if there is nothing true to show, as for a scale bar where the view's centre is off the Earth.</summary>
    internal async ValueTask<Sprite?> DrawAsync(
        Viewport view,
        IReadOnlyList<ViewLayer> layers,
        CancellationToken cancellation
    )
    {
        double dpi = view.DpiScale;
        var content = _type switch
        {
            DecorationType.Image => Picture(
                (Settings.Size ?? Math.Min(StyleBinding.LargestSize, _image!.Size.Y)) * dpi,
                view
            ),
            DecorationType.Text => Words(
                Settings.Text!,
                Math.Min(128, Settings.Size ?? TextSize) * dpi,
                view.Width - (2 * Settings.Margin + 2 * PlatePadding) * dpi
            ),
            DecorationType.ScaleBar => ScaleBar(view),
            DecorationType.NorthArrow => NorthArrow(view),
            _ => await LegendAsync(view, layers, cancellation),
        };
        if (content is null)
            return null;

        var background = Settings.Background ?? (_image is null ? new(255, 255, 255, 200) : default);
        int padding = background.A == 0 ? 0 : (int)Math.Round(PlatePadding * dpi),
            width = content.Box.Width + 2 * padding,
            height = content.Box.Height + 2 * padding;
        var plate = Draw(new(0, 0, width, height), background, (canvas, paint) =>
            canvas.DrawRoundRect(0, 0, width, height, padding, padding, paint)
        );
        content.Stamp(plate.Pixels, width, padding - content.Box.X, padding - content.Box.Y);
        Blend.Fade(plate.Pixels, Color.ToByte(255 * Settings.Opacity));
        return plate;
    }

    private static Sprite Draw(Box bounds, Color color, Action<SKCanvas, SKPaint> draw) => Sprite.Draw(bounds, canvas =>
        {
            using var paint = new SKPaint { Color = color.Skia, IsAntialias = true };
            draw(canvas, paint);
        });

    private static async ValueTask<Sprite?> LegendAsync(
        Viewport view,
        IReadOnlyList<ViewLayer> layers,
        CancellationToken cancellation
    )
    {
        if (
            await Legend.LoadAsync(layers, view.ScaleDenominator, withBareTitles: false, cancellation)
            is not [_, ..] rows
        )
        {
            return null;
        }

        using var surface = Legend.Paint(rows, Math.Min(LargestDpiScale, view.DpiScale), Color.Transparent);
        return new(new(0, 0, surface.Width, surface.Height), surface.Pixels.ToArray());
    }

    /// <summary>A picture that is larger than the map is shrunk to fit.</summary>
    private Sprite Picture(double height, Viewport view)
    {
        var size = _image!.Size * Math.Min(Math.Min(height, view.Height) / _image.Size.Y, view.Width / _image.Size.X);
        return Sprite.Draw(new(0, 0, size.X, size.Y), canvas =>
            _image.Draw(canvas, SKRect.Create((float)size.X, (float)size.Y), Settings.Color, default)
        );
    }

    private Sprite? Words(string text, double size, double widest = 0) =>
        size >= 1
        && MeasuredText.Of(text, new(_fonts, Font.Regular, (float)size, false, false, 0, (float)Math.Max(0, widest)))
            is { } measured
            ? new TextLook(Settings.Color, default, 0, null, 1)
                .Draw(measured, new(new(default, TurnedBox.Level, 0, 0)), default)
                .Sprite
            : null;

    private Sprite? ScaleBar(Viewport view)
    {
        if (Ground.MetresPerPixel(view) is not { } metres)
            return null;
        var (length, caption) = Ground.RoundLength(
            Math.Min((Settings.Size ?? 120) * view.DpiScale, view.Width / 2.0) * metres,
            Settings.Units
        );
        float pixels = (float)(length / metres),
            line = (float)Math.Max(1, Math.Round(1.5 * view.DpiScale - 0.1)),
            tick = 6 * line;
        return Captioned(caption, view, Draw(new(0, 0, pixels, tick), Settings.Color, (canvas, paint) =>
            {
                canvas.DrawRect(0, tick - 2 * line, pixels, 2 * line, paint);
                canvas.DrawRect(0, 0, line, tick - 2 * line, paint);
                canvas.DrawRect(pixels - line, 0, line, tick - 2 * line, paint);
            }));
    }

    private Sprite? NorthArrow(Viewport view)
    {
        if (Ground.North(view) is not { } north)
            return null;
        double half = (Settings.Size ?? 28) * view.DpiScale / 2;
        SKPoint At(double along, double across) =>
            (north * along + new Xy(-north.Y, north.X) * across) * half is var point
                ? new((float)point.X, (float)point.Y)
                : default;
        return Captioned("N", view, Draw(new(-half, -half, half, half), Settings.Color, (canvas, paint) =>
            {
                using var builder = new SKPathBuilder();
                builder.AddPoly([At(1, 0), At(-0.85, 0.5), At(-0.4, 0), At(-0.85, -0.5)], true);
                using var path = builder.Detach();
                canvas.DrawPath(path, paint);
            }));
    }

    private Sprite Captioned(string caption, Viewport view, Sprite symbol)
    {
        if (Words(caption, TextSize * view.DpiScale) is not { } words)
            return symbol;
        var box = new PixelRect(
            0,
            0,
            Math.Max(words.Box.Width, symbol.Box.Width),
            words.Box.Height + symbol.Box.Height
        );
        var both = new Sprite(box, new uint[box.Area]);
        words.Stamp(both.Pixels, box.Width, (box.Width - words.Box.Width) / 2 - words.Box.X, -words.Box.Y);
        symbol.Stamp(
            both.Pixels,
            box.Width,
            (box.Width - symbol.Box.Width) / 2 - symbol.Box.X,
            words.Box.Height - symbol.Box.Y
        );
        return both;
    }
}
