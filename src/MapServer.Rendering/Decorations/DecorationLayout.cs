using MapServer.Rendering.Labels;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Decorations;

/// <summary>The decorations of one view, drawn and put in their places.</summary>
internal sealed class DecorationLayout(List<Sprite> sprites)
{
    /// <summary>What labels keep clear of.</summary>
    public IReadOnlyList<Box> Boxes =>
        [.. sprites.Select(sprite => new Box(sprite.Box.X, sprite.Box.Y, sprite.Box.Right, sprite.Box.Bottom))];

    /// <summary>Null if the view has none. In a corner the first is outermost, and in the centre topmost.</summary>
    /// <exception cref="LayerException">A source failed to give its legend.</exception>
    public static async ValueTask<DecorationLayout?> PlaceAsync(
        Viewport view,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions options,
        CancellationToken cancellation
    )
    {
        if (options.Decorations is not [_, ..] decorators || options.LabelMode == LabelMode.Seamless)
            return null;
        List<Sprite> placed = [];
        foreach (var stack in decorators.GroupBy(decorator => decorator.Position))
        {
            List<(Sprite Sprite, int Margin)> items = [];
            foreach (var decorator in stack)
            {
                if (await decorator.DrawAsync(view, layers, cancellation) is { } sprite)
                    items.Add((sprite, (int)Math.Round(decorator.Settings.Margin * view.DpiScale)));
            }
            int used =
                stack.Key == Corner.Center
                    ? (
                        view.Height
                        - items.Sum(item => item.Sprite.Box.Height + item.Margin)
                        - items.FirstOrDefault().Margin
                    ) / 2
                    : 0;
            foreach (var (sprite, margin) in items)
            {
                int spare = view.Width - sprite.Box.Width,
                    x = stack.Key switch
                    {
                        Corner.Center => spare / 2,
                        Corner.TopLeft or Corner.BottomLeft => margin,
                        _ => spare - margin,
                    };
                used += margin + sprite.Box.Height;
                placed.Add(
                    sprite with
                    {
                        Box = sprite.Box with
                        {
                            X = x,
                            Y = stack.Key is Corner.BottomLeft or Corner.BottomRight
                                ? view.Height - used
                                : used - sprite.Box.Height,
                        },
                    }
                );
            }
        }
        return new(placed);
    }

    public void Paint(Strip strip)
    {
        foreach (var sprite in sprites)
            sprite.Stamp(strip.Pixels, strip.Width, 0, -strip.Top);
    }
}
