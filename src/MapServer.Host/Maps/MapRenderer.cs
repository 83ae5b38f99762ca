using MapServer.Host.Layers;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>An encoded map, with the layers that had to be left out of it.</summary>
internal sealed record MapImage(PooledBytes Bytes, ImageFormat Format, IReadOnlyList<LayerException> Skipped) : IDisposable
{
    public void Dispose() => Bytes.Dispose();
}

/// <summary>Takes a request through its stages: load on the thread pool, then paint and encode on a paint worker.</summary>
internal static class MapRenderer
{
    public static async Task<MapImage> RenderAsync(Site site, MapRequest request, CancellationToken cancellation)
    {
        using var view = await OffscreenView.LoadAsync(request.Viewport, request.Layers, request.Options, cancellation);
        return await EncodeAsync(site, request.Format, () => view.Paint(request.Background, cancellation), view.Skipped, cancellation, request.Viewport);
    }

    public static Task<MapImage> EncodeAsync(Site site, ImageFormat format, Func<Surface> paint, IReadOnlyList<LayerException> skipped, CancellationToken cancellation, Viewport? view = null) =>
        site.Context.Scheduler.RunAsync(() =>
        {
            using var surface = paint();
            var bytes = new PooledBytes();
            return new MapImage(bytes, ImageEncoder.Encode(surface, format, bytes, site.Service.JpegQuality, view), skipped);
        }, cancellation);
}
