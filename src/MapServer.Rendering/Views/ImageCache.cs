using MapServer.Rendering.Caching;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.Views;

/// <summary>Keeps the images of warped layers and of backgrounds. Most views are never asked for again, so without a border only repeated ones are kept.</summary>
internal sealed class ImageCache(long capacity, PaintScheduler scheduler) : IDisposable
{
    private readonly Doorkeeper _seen = new();

    public ByteCache Store { get; } = new(capacity);

    /// <param name="content">A fingerprint of all that decides the image beside the view.</param>
    /// <param name="alwaysAlike">Whether what is not kept is painted apart all the same. Several layers round differently otherwise.</param>
    /// <param name="load">Loads the layer for the view, or for the view with its border.</param>
    public async ValueTask<Drawing> LoadAsync(
        string content,
        Viewport view,
        int border,
        bool alwaysAlike,
        Func<Viewport, CancellationToken, ValueTask<Drawing>> load,
        CancellationToken cancellation
    )
    {
        var wide = border == 0 ? view : view.Crop(-border, -border, view.Width + 2 * border, view.Height + 2 * border);
        object key = (content, wide);
        if (16L * wide.Width * wide.Height > capacity || border == 0 && !_seen.HasSeen(key))
        {
            return alwaysAlike ? new ApartDrawing(await load(view, cancellation)) : await load(view, cancellation);
        }

        // The last image at this scale serves any view that lies within it at a whole number of pixels.
        object scale = (content, view.Crs, (float)view.ScaleX, (float)view.ScaleY, view.Rotation, view.DpiScale);
        if (
            border > 0
            && Store.Find<Viewport>(scale) is { } last
            && Place(view, last) is { } part
            && Store.Find<Tile>((content, last)) is { } kept
        )
        {
            return new ImageDrawing(kept, part);
        }

        var image = Store.Find<Tile>(key)
            ?? await Store.GetOrLoadAsync(
                key,
                async token => await PaintAsync(await load(wide, token), wide, token),
                tile => tile.Bytes,
                cancellation
            );
        if (border > 0)
            Store.Set(scale, wide, 0);
        return new ImageDrawing(image, new(border, border, view.Width, view.Height));
    }

    public void Dispose() => Store.Dispose();

    private static PixelRect? Place(Viewport view, Viewport within)
    {
        var corner = within.PixelToMap.Invert().Apply(view.Origin);
        var whole = new Xy(Math.Round(corner.X), Math.Round(corner.Y));
        return
            (corner - whole).Length < 0.01
            && new Box(0, 0, within.Width - view.Width, within.Height - view.Height).Contains(whole)
            ? new((int)whole.X, (int)whole.Y, view.Width, view.Height)
            : null;
    }

    private async Task<Tile> PaintAsync(Drawing loaded, Viewport view, CancellationToken cancellation)
    {
        using var drawing = loaded;
        return await scheduler.RunAsync(
            () =>
            {
                var image = new Tile(view.Width, view.Height);
                Block.Paint(
                    [(new(0, 1, 0), drawing)],
                    image.Strips,
                    Color.Transparent,
                    _ => { },
                    scheduler,
                    cancellation
                );
                return image;
            },
            cancellation
        );
    }

    private sealed class ApartDrawing(Drawing inner) : Drawing
    {
        public override void Paint(Strip strip, CancellationToken cancellation)
        {
            var apart = Block.Blank(strip, out var memory);
            using (memory)
            {
                inner.Paint(apart, cancellation);
                Blend.Over(apart.Pixels, strip.Pixels);
            }
        }

        public override void Dispose()
        {
            inner.Dispose();
            base.Dispose();
        }
    }

    private sealed class ImageDrawing(Tile image, PixelRect part) : Drawing
    {
        public override void Paint(Strip strip, CancellationToken cancellation)
        {
            for (int y = strip.Top; y < strip.Bottom; y++)
                Blend.Over(image.Row(part.Y + y).Slice(part.X, part.Width), strip.Row(y));
        }
    }
}
