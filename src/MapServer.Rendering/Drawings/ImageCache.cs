using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Drawings;

/// <summary>
/// Keeps the painted images of warped layers and of backgrounds. Most views are never asked for again, so an image is
/// kept only when its view is repeated, or when it has a border that can serve the next pan.
/// </summary>
internal sealed class ImageCache(long capacity, PaintScheduler scheduler) : IDisposable
{
    /// <summary>An image is kept only if this many of its size fit in the cache.</summary>
    private const long FewestImages = 4;

    /// <summary>How far from a whole number of pixels a pan may be and still be served by a copy.</summary>
    private const double PanTolerancePixels = 0.01;

    private readonly Doorkeeper _recentViews = new();

    public ByteCache Store { get; } = new(capacity);

    /// <summary>
    /// Gives a drawing that copies the cached image, or the layers' own drawing if none is to be kept.
    /// </summary>
    /// <param name="content">A fingerprint of all that decides the image, apart from the view.</param>
    /// <param name="border">The pixels to paint and keep on each side of the view.</param>
    /// <param name="alwaysPaintApart">
    /// Whether a drawing that is not kept is still painted on a transparent image first, as a kept one is. Several
    /// layers round differently when they are painted straight onto the map, so its bytes would depend on the cache.
    /// </param>
    /// <param name="load">Loads the layers for the view, or for the view with its border.</param>
    public async ValueTask<Drawing> LoadAsync(
        string content,
        Viewport view,
        int border,
        bool alwaysPaintApart,
        Func<Viewport, RequestScope, ValueTask<Drawing>> load,
        RequestScope scope
    )
    {
        bool hasBorder = border > 0;
        var paintedView = hasBorder ? view.Grow(border) : view;
        var key = new ImageKey(content, paintedView);
        long imageBytes = (long)sizeof(uint) * paintedView.Width * paintedView.Height;
        bool fits = FewestImages * imageBytes <= capacity;
        bool isWorthKeeping = fits && (hasBorder || _recentViews.NoteAndCheckRepeat(key));
        if (!isWorthKeeping)
        {
            var drawing = await load(view, scope);
            return alwaysPaintApart ? new ScratchDrawing(drawing) : drawing;
        }

        if (hasBorder && FindAfterPan(content, view, scope) is { } panned)
            return panned;

        var image = Store.Find<Tile>(key, scope.Report);
        image ??= await Store.GetOrLoadAsync(key, LoadAndPaintAsync, tile => tile.Bytes, scope);

        // Remember which view was painted last at this scale, so that the next pan can find its image.
        if (hasBorder)
            Store.Set(ScaleKey.Of(content, view), paintedView, bytes: 0);
        return new ImageDrawing(image, new PixelRect(border, border, view.Width, view.Height));

        async ValueTask<Tile> LoadAndPaintAsync(RequestScope shared)
        {
            using var drawing = await load(paintedView, shared);
            return await scheduler.RunAsync(
                () => Paint(drawing, paintedView, shared.Cancellation),
                shared.Cancellation
            );
        }
    }

    public void Dispose() => Store.Dispose();

    /// <summary>
    /// Finds the rectangle that a view covers in a larger view. Gives null if it sticks out, or is offset by a fraction
    /// of a pixel.
    /// </summary>
    private static PixelRect? Locate(Viewport view, Viewport larger)
    {
        var corner = larger.PixelToMap.Invert().Apply(view.Origin);
        var wholeCorner = new Xy(Math.Round(corner.X), Math.Round(corner.Y));
        var allowedCorners = new Box(0, 0, larger.Width - view.Width, larger.Height - view.Height);
        bool isOnWholePixels = (corner - wholeCorner).Length < PanTolerancePixels;
        if (!isOnWholePixels || !allowedCorners.Contains(wholeCorner))
            return null;
        return new PixelRect((int)wholeCorner.X, (int)wholeCorner.Y, view.Width, view.Height);
    }

    /// <summary>Serves a view from the last image at its scale, if the view lies within that image.</summary>
    private ImageDrawing? FindAfterPan(string content, Viewport view, RequestScope scope)
    {
        var lastView = Store.Find<Viewport>(ScaleKey.Of(content, view), scope.Report);
        if (lastView is null || Locate(view, lastView) is not { } part)
            return null;

        var image = Store.Find<Tile>(new ImageKey(content, lastView), scope.Report);
        return image is null ? null : new ImageDrawing(image, part);
    }

    private Tile Paint(Drawing drawing, Viewport view, CancellationToken cancellation)
    {
        var image = new Tile(view.Width, view.Height);
        LoadedBlock[] blocks = [new(drawing, Priority: 0)];
        var compositor = new BlockCompositor(blocks, image.Strips, Color.Transparent, paintOverlay: _ => { });
        compositor.Paint(scheduler, cancellation);
        return image;
    }

    private sealed record ImageKey(string Content, Viewport View);

    /// <summary>
    /// The key of the last view that was painted at a scale. The scales are cut to floats, so that two which differ
    /// only by rounding error give the same key.
    /// </summary>
    private sealed record ScaleKey(
        string Content,
        Crs Crs,
        float ScaleX,
        float ScaleY,
        double Rotation,
        double DpiScale
    )
    {
        public static ScaleKey Of(string content, Viewport view) =>
            new(content, view.Crs, (float)view.ScaleX, (float)view.ScaleY, view.Rotation, view.DpiScale);
    }

    /// <summary>Paints another drawing on a transparent strip, and blends the result over the map.</summary>
    private sealed class ScratchDrawing(Drawing inner) : Drawing
    {
        public override void Paint(Strip strip, CancellationToken cancellation)
        {
            using var scratch = new ScratchStrip(strip);
            inner.Paint(scratch.Strip, cancellation);
            scratch.BlendOver(strip);
        }

        public override void Dispose()
        {
            inner.Dispose();
            base.Dispose();
        }
    }

    /// <summary>Blends a part of a cached image over the map.</summary>
    private sealed class ImageDrawing(Tile image, PixelRect part) : Drawing
    {
        public override void Paint(Strip strip, CancellationToken cancellation)
        {
            for (int y = strip.Top; y < strip.Bottom; y++)
                Blend.Over(image.Row(part.Y + y).Slice(part.X, part.Width), strip.Row(y));
        }
    }
}
