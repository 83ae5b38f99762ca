using MapServer.Rendering.Fonts;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Loading;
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
    // These sizes are pixels at scale 1.
    private const double DefaultTextPixels = 11;
    private const double MaxTextPixels = 128;
    private const double DefaultScaleBarPixels = 120;
    private const double ScaleBarLinePixels = 1.5;
    private const double DefaultArrowPixels = 28;
    private const double PlatePaddingPixels = 4;

    /// <summary>This bias rounds a line of 1.5 pixels down to 1.</summary>
    private const double LineRoundingBias = 0.1;

    private const double MaxLegendDpiScale = 4;

    private static readonly Color DefaultPlateColor = new(255, 255, 255, 200);

    /// <summary>The arrow's tip, right wing, notch and left wing, in half sizes towards north and across it.</summary>
    private static readonly (double Along, double Across)[] ArrowOutline =
    [
        (1, 0),
        (-0.85, 0.5),
        (-0.4, 0),
        (-0.85, -0.5),
    ];

    private readonly DecorationType _type;
    private readonly MarkerImage? _image;
    private readonly FontCatalog _fonts;

    /// <param name="folder">Where the path of an image starts.</param>
    /// <exception cref="StyleException">The settings contradict each other, or the image cannot be read.</exception>
    public Decorator(Decoration settings, RenderContext context, string folder = ".")
    {
        Settings = settings;
        _fonts = context.Fonts;

        bool hasImage = settings.Image != null;
        bool hasText = settings.Text != null;
        _type = settings.Type ?? (hasImage ? DecorationType.Image : DecorationType.Text);
        bool needsImage = _type == DecorationType.Image;
        bool needsText = _type == DecorationType.Text;
        if (hasImage != needsImage || hasText != needsText)
        {
            throw new StyleException(
                "A decoration has an `image`, or a `text`, or the `type` scaleBar, northArrow or legend."
            );
        }

        _image = settings.Image is null ? null : MarkerImage.Load(settings.Image, folder);
    }

    internal Decoration Settings { get; }

    internal Corner Position => Settings.Position ?? DefaultPosition;

    private Corner DefaultPosition =>
        _type switch
        {
            DecorationType.ScaleBar => Corner.BottomLeft,
            DecorationType.NorthArrow => Corner.TopRight,
            DecorationType.Legend => Corner.TopLeft,
            _ => Corner.BottomRight,
        };

    /// <summary>
    /// Draws the decoration on its plate. Gives null if there is nothing true to show, as for a scale bar where the
    /// view's centre is off the Earth.
    /// </summary>
    internal async ValueTask<Sprite?> DrawAsync(Viewport view, IReadOnlyList<ViewLayer> layers, RequestScope scope)
    {
        var content = _type switch
        {
            DecorationType.Image => DrawImage(_image!, view),
            DecorationType.Text => DrawWrappedText(Settings.Text!, view),
            DecorationType.ScaleBar => DrawScaleBar(view),
            DecorationType.NorthArrow => DrawNorthArrow(view),
            _ => await DrawLegendAsync(view, layers, scope),
        };
        return content is null ? null : PutOnPlate(content, view.DpiScale);
    }

    /// <summary>Puts a background behind the content, and applies the opacity to both.</summary>
    private Sprite PutOnPlate(Sprite content, double dpiScale)
    {
        var background = Settings.Background ?? (_image is null ? DefaultPlateColor : Color.Transparent);
        int padding = background.A == 0 ? 0 : (int)Math.Round(PlatePaddingPixels * dpiScale);
        int width = content.Box.Width + 2 * padding;
        int height = content.Box.Height + 2 * padding;
        var plate = DrawInColor(new Box(0, 0, width, height), background, (canvas, paint) =>
            canvas.DrawRoundRect(SKRect.Create(width, height), rx: padding, ry: padding, paint)
        );

        content.Stamp(plate.Pixels, width, padding - content.Box.X, padding - content.Box.Y);
        Blend.Fade(plate.Pixels, Color.ToByte(byte.MaxValue * Settings.Opacity));
        return plate;
    }

    /// <summary>Draws the image at its height. One that is larger than the map is shrunk to fit.</summary>
    private Sprite DrawImage(MarkerImage image, Viewport view)
    {
        double wantedHeight = (Settings.Size ?? Math.Min(StyleBinding.MaxSizePixels, image.Size.Y)) * view.DpiScale;
        double scaleByHeight = Math.Min(wantedHeight, view.Height) / image.Size.Y;
        double scaleByWidth = view.Width / image.Size.X;
        var size = image.Size * Math.Min(scaleByHeight, scaleByWidth);

        var rectangle = SKRect.Create((float)size.X, (float)size.Y);
        return Sprite.Draw(new Box(0, 0, size.X, size.Y), canvas =>
            image.Draw(canvas, rectangle, Settings.Color, Color.Transparent)
        );
    }

    private Sprite? DrawWrappedText(string text, Viewport view)
    {
        double size = Math.Min(MaxTextPixels, Settings.Size ?? DefaultTextPixels) * view.DpiScale;
        double wrapWidth = view.Width - (2 * Settings.Margin + 2 * PlatePaddingPixels) * view.DpiScale;
        return DrawText(text, size, Math.Max(0, wrapWidth));
    }

    /// <summary>Draws text in the built-in font. Gives null if it is empty or too small to see.</summary>
    private Sprite? DrawText(string text, double size, double wrapWidth)
    {
        var format = new TextFormat(
            _fonts,
            Font.Regular,
            (float)size,
            Bold: false,
            Italic: false,
            LetterSpacing: 0,
            (float)wrapWidth
        );
        var measured = size >= 1 ? MeasuredText.Of(text, format) : null;
        if (measured is null)
            return null;

        var look = new TextLook(Settings.Color, HaloColor: Color.Transparent, HaloWidth: 0, Shield: null, Opacity: 1);
        var atOrigin = new TurnedBox(Center: default, TurnedBox.Level, HalfWidth: 0, HalfHeight: 0);
        var padded = look.Draw(measured, new Candidate(atOrigin), shift: default).Sprite;
        return WithoutPaddingOnRight(padded);
    }

    /// <summary>
    /// Text is drawn padded to whole vectors, whose width depends on the processor. A decoration is laid out by its
    /// sprite's size, so the clear columns must go.
    /// </summary>
    private static Sprite WithoutPaddingOnRight(Sprite text)
    {
        int paddedWidth = text.Box.Width;
        int width = 1;
        for (int y = 0; y < text.Box.Height; y++)
            width = Math.Max(width, text.Pixels.AsSpan(y * paddedWidth, paddedWidth).LastIndexOfAnyExcept(0u) + 1);

        uint[] pixels = new uint[width * text.Box.Height];
        for (int y = 0; y < text.Box.Height; y++)
            text.Pixels.AsSpan(y * paddedWidth, width).CopyTo(pixels.AsSpan(y * width));
        return new Sprite(text.Box with { Width = width }, pixels);
    }

    /// <summary>
    /// Draws a bar of a round length, with a tick at each end. It takes at most half the map's width.
    /// </summary>
    private Sprite? DrawScaleBar(Viewport view)
    {
        if (Ground.MetresPerPixel(view) is not { } metresPerPixel)
            return null;

        double maxPixels = Math.Min((Settings.Size ?? DefaultScaleBarPixels) * view.DpiScale, view.Width / 2.0);
        var (metres, caption) = Ground.RoundLength(maxPixels * metresPerPixel, Settings.Units);

        float width = (float)(metres / metresPerPixel);
        float tickWidth = (float)Math.Max(1, Math.Round(ScaleBarLinePixels * view.DpiScale - LineRoundingBias));
        float tickHeight = 4 * tickWidth;
        float barHeight = 2 * tickWidth;
        var bar = DrawInColor(new Box(0, 0, width, tickHeight + barHeight), Settings.Color, (canvas, paint) =>
        {
            canvas.DrawRect(x: 0, y: tickHeight, width, barHeight, paint);
            canvas.DrawRect(x: 0, y: 0, tickWidth, tickHeight, paint);
            canvas.DrawRect(x: width - tickWidth, y: 0, tickWidth, tickHeight, paint);
        });
        return AddCaption(bar, caption, view);
    }

    private Sprite? DrawNorthArrow(Viewport view)
    {
        if (Ground.North(view) is not { } north)
            return null;

        double halfSize = (Settings.Size ?? DefaultArrowPixels) * view.DpiScale / 2;
        var right = new Xy(-north.Y, north.X);
        var outline = Array.ConvertAll(ArrowOutline, corner =>
        {
            var point = (north * corner.Along + right * corner.Across) * halfSize;
            return new SKPoint((float)point.X, (float)point.Y);
        });

        var bounds = new Box(-halfSize, -halfSize, halfSize, halfSize);
        var arrow = DrawInColor(bounds, Settings.Color, (canvas, paint) =>
        {
            using var builder = new SKPathBuilder();
            builder.AddPoly(outline, close: true);
            using var path = builder.Detach();
            canvas.DrawPath(path, paint);
        });
        return AddCaption(arrow, "N", view);
    }

    /// <summary>Gives a new sprite with a caption centred above a symbol.</summary>
    private Sprite AddCaption(Sprite symbol, string caption, Viewport view)
    {
        var text = DrawText(caption, DefaultTextPixels * view.DpiScale, wrapWidth: 0);
        if (text is null)
            return symbol;

        int width = Math.Max(text.Box.Width, symbol.Box.Width);
        var box = new PixelRect(0, 0, width, text.Box.Height + symbol.Box.Height);
        var captioned = new Sprite(box, new uint[box.Area]);
        StampCentered(text, captioned, top: 0);
        StampCentered(symbol, captioned, top: text.Box.Height);
        return captioned;
    }

    private static void StampCentered(Sprite sprite, Sprite target, int top)
    {
        int left = (target.Box.Width - sprite.Box.Width) / 2;
        sprite.Stamp(target.Pixels, target.Box.Width, left - sprite.Box.X, top - sprite.Box.Y);
    }

    private static async ValueTask<Sprite?> DrawLegendAsync(
        Viewport view,
        IReadOnlyList<ViewLayer> layers,
        RequestScope scope
    )
    {
        var rows = await Legend.LoadAsync(layers, view.ScaleDenominator, withBareTitles: false, scope);
        if (rows is [])
            return null;

        using var surface = Legend.Paint(rows, Math.Min(MaxLegendDpiScale, view.DpiScale), Color.Transparent);
        return new Sprite(new PixelRect(0, 0, surface.Width, surface.Height), surface.Pixels.ToArray());
    }

    private static Sprite DrawInColor(Box bounds, Color color, Action<SKCanvas, SKPaint> draw)
    {
        using var paint = new SKPaint { Color = color.Skia, IsAntialias = true };
        return Sprite.Draw(bounds, canvas => draw(canvas, paint));
    }
}
