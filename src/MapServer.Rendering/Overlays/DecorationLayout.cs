using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Overlays;

/// <summary>The decorations of one view, drawn and put in their places.</summary>
internal sealed class DecorationLayout(List<Sprite> sprites)
{
    /// <summary>The parts of the image that decorations cover, which labels keep clear of.</summary>
    public IReadOnlyList<Box> Boxes =>
        sprites.ConvertAll(sprite => new Box(sprite.Box.X, sprite.Box.Y, sprite.Box.Right, sprite.Box.Bottom));

    /// <summary>Draws and places a view's decorations. Gives null if it has none, or is seamless.</summary>
    /// <exception cref="LayerException">A source failed to give its legend.</exception>
    public static async ValueTask<DecorationLayout?> PlaceAsync(
        Viewport view,
        IReadOnlyList<ViewLayer> layers,
        ViewOptions options,
        RequestScope scope
    )
    {
        var decorators = options.Decorations;
        if (decorators is null || decorators.Count == 0 || options.LabelMode == LabelMode.Seamless)
            return null;

        List<Sprite> placed = [];
        foreach (var atCorner in decorators.GroupBy(decorator => decorator.Position))
        {
            List<StackItem> items = [];
            foreach (var decorator in atCorner)
            {
                var sprite = await decorator.DrawAsync(view, layers, scope);
                if (sprite != null)
                    items.Add(new StackItem(sprite, (int)Math.Round(decorator.Settings.Margin * view.DpiScale)));
            }

            AddStack(items, atCorner.Key, view, placed);
        }

        return new DecorationLayout(placed);
    }

    public void Paint(Strip strip)
    {
        foreach (var sprite in sprites)
            sprite.Stamp(strip.Pixels, strip.Width, 0, -strip.Top);
    }

    /// <summary>
    /// Stacks the decorations of one place. The first is outermost in a corner, and topmost in the centre.
    /// </summary>
    private static void AddStack(List<StackItem> items, Corner corner, Viewport view, List<Sprite> placed)
    {
        bool growsUpwards = corner is Corner.BottomLeft or Corner.BottomRight;
        int usedHeight = corner == Corner.Center ? RoomAboveCenteredStack(items, view.Height) : 0;
        foreach (var (sprite, margin) in items)
        {
            int spareWidth = view.Width - sprite.Box.Width;
            int x = corner switch
            {
                Corner.Center => spareWidth / 2,
                Corner.TopLeft or Corner.BottomLeft => margin,
                _ => spareWidth - margin,
            };

            usedHeight += margin + sprite.Box.Height;
            int y = growsUpwards ? view.Height - usedHeight : usedHeight - sprite.Box.Height;
            placed.Add(sprite with { Box = sprite.Box with { X = x, Y = y } });
        }
    }

    /// <summary>Gives the pixels above a centred stack. Its top margin is counted again below it.</summary>
    private static int RoomAboveCenteredStack(List<StackItem> items, int imageHeight)
    {
        int stackHeight = items.Sum(item => item.Sprite.Box.Height + item.MarginPixels);
        return (imageHeight - stackHeight - items.FirstOrDefault().MarginPixels) / 2;
    }

    private readonly record struct StackItem(Sprite Sprite, int MarginPixels);
}
