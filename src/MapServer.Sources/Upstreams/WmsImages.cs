using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Images;

namespace MapServer.Sources.Upstreams;

/// <summary>Fetches the image for one view from an untiled WMS: with a border, scaled down or in pieces, as the settings and its size limit ask.</summary>
internal sealed class WmsImages(UpstreamCache cache, string fingerprint, SourceOptions options, SourceContext context)
{
    private const int MostPieces = 256;

    public async Task<TileSet> FetchAsync(
        WmsCall call,
        Viewport wanted,
        (int Width, int Height) limit,
        CancellationToken cancellation
    )
    {
        var view = WithBorder(call, wanted, limit);
        if (
            options.Oversize == Oversize.Scale
            && Math.Min((double)limit.Width / view.Width, (double)limit.Height / view.Height) is < 1 and var share
        )
        {
            view = Viewport.Of(
                view.Crs,
                view.Bounds,
                Math.Max(1, (int)Math.Round(view.Width * share)),
                Math.Max(1, (int)Math.Round(view.Height * share)),
                0,
                view.DpiScale
            );
        }

        int columns = (view.Width - 1) / limit.Width + 1,
            rows = (view.Height - 1) / limit.Height + 1;
        if (columns * rows > MostPieces)
        {
            throw new ViewLimitException(
                $"This view would take more than {MostPieces} requests to the layer's upstream. Ask for a smaller one."
            );
        }

        // While the upstream is silent, nothing is held.
        var whole = new Lazy<Tile>(() => new(view.Width, view.Height, isBrief: true));
        var images = await Task.WhenAll(
            Enumerable
                .Range(0, columns * rows)
                .Select(async i =>
                {
                    int left = i % columns * view.Width / columns,
                        top = i / columns * view.Height / rows;
                    var part = view.Crop(
                        left,
                        top,
                        (i % columns + 1) * view.Width / columns - left,
                        (i / columns + 1) * view.Height / rows - top
                    );
                    var piece = (
                        await cache.GetAsync(
                            call.Map(part),
                            part.Width,
                            part.Height,
                            isBrief: options.Border == 0,
                            cancellation
                        )
                    ).Pixels!;
                    if (columns * rows == 1)
                        return piece;
                    for (int y = 0; y < piece.Height; y++)
                        piece.Row(y).CopyTo(whole.Value.Row(top + y)[left..]);
                    piece.Recycle();
                    return whole.Value;
                })
        );
        return new ImageTileSet(images[0], new Georeference(call.Crs, view.PixelToMap), "", isVolatile: true);
    }

    /// <summary>The last image at this scale, if the view lies within it. Otherwise the view with its border, as far as the size limit and the world allow.</summary>
    private Viewport WithBorder(WmsCall call, Viewport view, (int Width, int Height) limit)
    {
        if (options.Border == 0)
            return view;
        object key = (
            fingerprint,
            call.Code,
            call.Layers[0],
            Math.Round(Math.Log2(view.ScaleX * view.ScaleY) * (options.Crs is null ? 64 : 8)),
            view.DpiScale
        );
        if (context.Cache.Find<Viewport>(key) is { } last && last.Bounds.Contains(view.Bounds))
            return last;

        var room = view.PixelToMap.Invert().Apply(UpstreamViews.WorldOf(view.Crs));
        int across = (int)Math.Clamp((limit.Width - view.Width) / 2, 0, view.Width * options.Border),
            down = (int)Math.Clamp((limit.Height - view.Height) / 2, 0, view.Height * options.Border);
        int Within(int most, double free) => (int)Math.Clamp(free, 0, most);
        var (left, top) = (Within(across, -room.MinX), Within(down, -room.MinY));
        var wide = view.Crop(
            -left,
            -top,
            left + view.Width + Within(across, room.MaxX - view.Width),
            top + view.Height + Within(down, room.MaxY - view.Height)
        );
        context.Cache.Set(key, wide, 0);
        return wide;
    }
}
