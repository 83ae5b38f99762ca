using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Images;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Fetches the image for one view from an untiled WMS: with a border, scaled down or in pieces, as the settings and the
/// server's size limit ask.
/// </summary>
internal sealed class WmsImages(UpstreamCache cache, string fingerprint, SourceOptions options, SourceContext context)
{
    private const int MaxPieces = 256;

    // Views may share a bordered image if their scales are nearly equal. To decide that, each doubling of a pixel's
    // area is divided into this many steps: fine ones by default, and coarse ones if the source has a configured CRS.
    private const int FineScaleSteps = 64;
    private const int CoarseScaleSteps = 8;

    public async Task<TileSet> FetchAsync(
        WmsCall call,
        Viewport wanted,
        (int Width, int Height) limit,
        RequestScope scope
    )
    {
        var view = options.Border == 0 ? wanted : ReuseOrAddBorder(call, wanted, limit, scope.Report);
        if (options.Oversize == Oversize.Scale)
            view = ScaleDownToFit(view, limit);

        int columns = (view.Width - 1) / limit.Width + 1;
        int rows = (view.Height - 1) / limit.Height + 1;
        if (columns * rows > MaxPieces)
        {
            throw new ViewLimitException(
                $"This view would take more than {MaxPieces} requests to the layer's upstream. Ask for a smaller one."
            );
        }

        var pieces = Split(view, columns, rows);
        var image =
            pieces.Count == 1
                ? await FetchPieceAsync(call, view, pieces[0], scope)
                : await FetchAndJoinAsync(call, view, pieces, scope);
        return new ImageTileSet(image, new Georeference(call.Crs, view.PixelToMap), fingerprint: "", isVolatile: true);
    }

    private static Viewport ScaleDownToFit(Viewport view, (int Width, int Height) limit)
    {
        double factor = Math.Min((double)limit.Width / view.Width, (double)limit.Height / view.Height);
        if (factor >= 1)
            return view;

        int width = Math.Max(1, (int)Math.Round(view.Width * factor));
        int height = Math.Max(1, (int)Math.Round(view.Height * factor));
        return Viewport.Of(view.Crs, view.Bounds, width, height, rotation: 0, view.DpiScale);
    }

    /// <summary>Splits a view into pieces of nearly equal size.</summary>
    private static List<PixelRect> Split(Viewport view, int columns, int rows)
    {
        List<PixelRect> pieces = [];
        for (int row = 0; row < rows; row++)
        {
            int top = row * view.Height / rows;
            int bottom = (row + 1) * view.Height / rows;
            for (int column = 0; column < columns; column++)
            {
                int left = column * view.Width / columns;
                int right = (column + 1) * view.Width / columns;
                pieces.Add(new PixelRect(left, top, right - left, bottom - top));
            }
        }
        return pieces;
    }

    private async ValueTask<Tile> FetchPieceAsync(WmsCall call, Viewport view, PixelRect piece, RequestScope scope)
    {
        var part = view.Crop(piece.X, piece.Y, piece.Width, piece.Height);

        // Only an image with a border is likely to serve another view.
        bool isSingleUse = options.Border == 0;
        var image = await cache.GetAsync(call.MapAddress(part), part.Width, part.Height, isSingleUse, scope);
        return image.Pixels!;
    }

    private async Task<Tile> FetchAndJoinAsync(WmsCall call, Viewport view, List<PixelRect> pieces, RequestScope scope)
    {
        // The whole is allocated when the first piece arrives, so that a silent upstream ties up no memory.
        var whole = new Lazy<Tile>(() => new Tile(view.Width, view.Height, isSingleUse: true));

        async Task FetchAndCopyAsync(PixelRect piece)
        {
            var pixels = await FetchPieceAsync(call, view, piece, scope);
            for (int y = 0; y < pixels.Height; y++)
                pixels.Row(y).CopyTo(whole.Value.Row(piece.Y + y)[piece.X..]);
            pixels.Recycle();
        }

        await Task.WhenAll(pieces.Select(FetchAndCopyAsync));
        return whole.Value;
    }

    /// <summary>
    /// Gives the area last fetched at this scale, if it contains the view. Otherwise adds a border to the view, and
    /// remembers the result for later views.
    /// </summary>
    private Viewport ReuseOrAddBorder(WmsCall call, Viewport view, (int Width, int Height) limit, LayerReport? report)
    {
        int stepsPerDoubling = options.Crs is null ? FineScaleSteps : CoarseScaleSteps;
        double scaleStep = Math.Round(Math.Log2(view.ScaleX * view.ScaleY) * stepsPerDoubling);
        object key = (fingerprint, call.CrsCode, call.Layers[0], scaleStep, view.DpiScale);
        if (context.Cache.Find<Viewport>(key, report) is { } last && last.Bounds.Contains(view.Bounds))
            return last;

        var bordered = AddBorder(view, limit);
        context.Cache.Set(key, bordered, bytes: 0);
        return bordered;
    }

    /// <summary>Adds the configured border, as far as the size limit and the edges of the world allow.</summary>
    private Viewport AddBorder(Viewport view, (int Width, int Height) limit)
    {
        double borderShareOfView = options.Border;
        int roomPerSideX = (limit.Width - view.Width) / 2;
        int roomPerSideY = (limit.Height - view.Height) / 2;
        int borderX = (int)Math.Clamp(roomPerSideX, 0, view.Width * borderShareOfView);
        int borderY = (int)Math.Clamp(roomPerSideY, 0, view.Height * borderShareOfView);

        var worldInPixels = view.PixelToMap.Invert().Apply(UpstreamViews.WorldOf(view.Crs));
        int left = (int)Math.Clamp(-worldInPixels.MinX, 0, borderX);
        int top = (int)Math.Clamp(-worldInPixels.MinY, 0, borderY);
        int right = (int)Math.Clamp(worldInPixels.MaxX - view.Width, 0, borderX);
        int bottom = (int)Math.Clamp(worldInPixels.MaxY - view.Height, 0, borderY);
        return view.Crop(-left, -top, left + view.Width + right, top + view.Height + bottom);
    }
}
