using MapServer.Rendering.Caching;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering.Rasters;

/// <summary>Warps a tile set into the view.</summary>
public sealed class RasterPainter(TileSet source, Style style, RenderContext context) : Painter
{
    /// <summary>What one layer may pin beyond 16 raster pixels for each view pixel: 256 MB.</summary>
    private const long PinnedPixelAllowance = 64 << 20;

    private readonly TileSet _tiles = source.IsInMemory ? source : new CachedTileSet(source, context.SourceTiles);
    private readonly string _fingerprint = Fingerprints.Of(source.Fingerprint, style);

    internal override async ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, CancellationToken cancellation)
    {
        // Most views are never asked for again. Those are painted straight onto the map, and cost the cache nothing.
        var key = new WarpKey(_fingerprint, viewport);
        var cache = context.WarpedImages;
        if (!style.PaintCache || 16L * viewport.Width * viewport.Height > cache.Capacity || !context.RepeatedViews.HasSeen(key))
        {
            return await PlanAsync(viewport, cancellation);
        }
        return new ImageDrawing(cache.Find<Tile>(key) ?? await cache.GetOrLoadAsync(key, token => WarpAsync(viewport, token), image => image.Bytes, cancellation));
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(ViewLayer layer, Viewport viewport, Xy pixel, int limit, CancellationToken cancellation)
    {
        var level = source.Levels[0];
        var position = Transform.Between(viewport.Crs, source.Crs).Apply(viewport.PixelToMap.Apply(pixel));
        if (source.Crs.WorldWidth is { } world) position = position with { X = position.X - world * Math.Floor((position.X - source.Bounds.MinX) / world) };
        var cell = level.PixelToMap.Invert().Apply(position);
        if (!(cell.X >= 0 && cell.X < level.Width && cell.Y >= 0 && cell.Y < level.Height)) return [];
        return await source.ReadValuesAsync((int)cell.X, (int)cell.Y, cancellation) is { } values
            ? [new(null, [.. values.Select((value, band) => KeyValuePair.Create($"band{band + 1}", (object?)value))])]
            : [];
    }

    private async ValueTask<Drawing> PlanAsync(Viewport viewport, CancellationToken cancellation)
    {
        WarpPlan plan;
        using (var mesh = new WarpMesh(viewport, source.Crs, style.WarpBlockSize, cancellation)) plan = new(mesh, _tiles, new(1));
        try
        {
            if (!source.IsInMemory && plan.Tiles.Pixels > PinnedPixelAllowance + 16L * viewport.Width * viewport.Height)
            {
                throw new SourceException("This view needs too much of the raster at once. Add overviews to it with gdaladdo.");
            }
            await plan.Tiles.LoadAsync(cancellation);
            return new WarpDrawing(plan, style.Resampling);
        }
        catch
        {
            plan.Dispose();
            throw;
        }
    }

    private async ValueTask<Tile> WarpAsync(Viewport viewport, CancellationToken cancellation)
    {
        using var drawing = await PlanAsync(viewport, cancellation);
        return await context.Scheduler.RunAsync(() =>
        {
            using var surface = new Surface(viewport.Width, viewport.Height, Color.Transparent);
            drawing.Paint(surface, cancellation);
            var image = new Tile(surface.Width, surface.Height);
            surface.Pixels.CopyTo(image.Samples);
            return image;
        }, cancellation);
    }

    private sealed record WarpKey(string Fingerprint, Viewport Viewport);

    private sealed class ImageDrawing(Tile image) : Drawing
    {
        public override void Paint(Surface surface, CancellationToken cancellation) => Blend.Over(image.Samples, surface.Pixels);
    }
}
