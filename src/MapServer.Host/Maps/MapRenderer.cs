using System.Diagnostics;
using MapServer.Host.Observing;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Overlays;
using MapServer.Rendering.Scheduling;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>
/// Takes a request through its stages: load on the thread pool, then paint and encode on a paint worker.
/// </summary>
internal static class MapRenderer
{
    private const long MaxFetchedPixels = 256_000_000;

    /// <summary>How many bytes of an encoded map count as one pixel in flight.</summary>
    private const int EncodedBytesPerPixel = 2;

    /// <summary>Admits a map and draws it.</summary>
    public static async Task<MapImage> RenderAsync(Site site, MapRequest request, RequestScope scope)
    {
        var ticket = Admit(site, request);
        try
        {
            var image = await DrawAsync(site, request, scope);

            // From here on only the encoded file is held. The ticket shrinks to match, so that a client who reads
            // slowly keeps few other maps out.
            var reducedTicket = ticket.ReducedTo(image.Bytes.Length / EncodedBytesPerPixel);
            return image with { Ticket = reducedTicket };
        }
        catch
        {
            ticket.Dispose();
            throw;
        }
    }

    /// <summary>Draws a map that has been admitted already.</summary>
    public static async Task<MapImage> DrawAsync(Site site, MapRequest request, RequestScope scope)
    {
        long start = Stopwatch.GetTimestamp();
        try
        {
            // A tile that the source of a one-layer map holds ready is sent without drawing.
            var stored = await FindStoredAsync(request, scope);
            if (stored != null)
                return stored;
        }
        catch (SourceException cause)
        {
            // The map's only layer has failed. Loading it in the usual way would only wait for the same failure.
            return await SkipOnlyLayerAsync(site, request, cause, scope);
        }

        using var view = await OffscreenView.LoadWithinAsync(request.Viewport, request.Layers, request.Options, scope);
        var loadTime = Stopwatch.GetElapsedTime(start);

        var image = await EncodeAsync(
            site,
            request.Format,
            () => Paint(view, request.Background, scope.Cancellation),
            scope.Cancellation,
            request.Viewport
        );

        var stages = image.Outcome.Stages!.Value with { Load = loadTime };
        var outcome = OutcomeOf(view) with { Stages = stages };
        site.Engine.Meters.RecordMap(stages, outcome.Labels);
        Traces.RecordStages(stages);
        return image with { Outcome = outcome };
    }

    public static bool HasRoomFor(Site site, MapRequest request) =>
        site.Engine.Admission.HasRoom(request.AdmittedPixels, request.IsRemote, site.Limits.PixelsInFlight);

    /// <summary>Counts a map as in flight until the ticket is disposed.</summary>
    /// <exception cref="ViewLimitException">The map would fetch too much from other servers.</exception>
    /// <exception cref="OverloadException">Too many maps are in flight.</exception>
    public static Admission.Ticket Admit(Site site, MapRequest request)
    {
        long pixels = request.AdmittedPixels;

        // Only the additional images of several upstream layers are limited here, never the size of the map itself.
        if (pixels > Math.Max(request.Pixels, MaxFetchedPixels))
        {
            throw new ViewLimitException(
                $"The layers from other servers would take more than {MaxFetchedPixels:N0} pixels together. "
                    + "Ask for a smaller map, or for fewer of them."
            );
        }

        return site.Engine.Admission.Enter(pixels, request.IsRemote, site.Limits.PixelsInFlight);
    }

    public static MapOutcome OutcomeOf(OffscreenView view) =>
        new()
        {
            Skipped = view.Skipped,
            Stale = view.Stale,
            Notices = view.Notices,
            Expires = view.Expires,
            Labels = LabelCounts.Of(view.Labels, withGlyphs: false),
        };

    /// <summary>Waits for a paint worker, which then paints a surface and encodes it.</summary>
    /// <param name="view">Where the picture lies, for the formats that record that.</param>
    public static Task<MapImage> EncodeAsync(
        Site site,
        ImageFormat format,
        Func<Surface> paint,
        CancellationToken cancellation,
        Viewport? view = null
    )
    {
        long queuedAt = Stopwatch.GetTimestamp();
        return site.Context.Scheduler.RunAsync(() => PaintAndEncode(site, format, paint, view, queuedAt), cancellation);
    }

    private static Surface Paint(OffscreenView view, Color background, CancellationToken cancellation)
    {
        var surface = view.Paint(background, cancellation);

        // Everything is blended over the background, so nothing makes an opaque one translucent.
        surface.IsKnownOpaque = background.A == byte.MaxValue;
        return surface;
    }

    private static MapImage PaintAndEncode(
        Site site,
        ImageFormat format,
        Func<Surface> paint,
        Viewport? view,
        long queuedAt
    )
    {
        long startedAt = Stopwatch.GetTimestamp();
        using var surface = paint();
        long paintedAt = Stopwatch.GetTimestamp();

        var bytes = new PooledBytes();
        int quality = site.Service.JpegQuality;
        var writtenFormat = ImageEncoder.Encode(surface, format, bytes, quality, view, site.Context.Scheduler);

        var stages = new StageTimes(
            Load: TimeSpan.Zero,
            Queue: Stopwatch.GetElapsedTime(queuedAt, startedAt),
            Paint: Stopwatch.GetElapsedTime(startedAt, paintedAt),
            Encode: Stopwatch.GetElapsedTime(paintedAt)
        );
        return new MapImage(bytes, writtenFormat, new MapOutcome { Stages = stages }, SolidColorOf(surface));
    }

    private static uint? SolidColorOf(Surface surface)
    {
        uint first = surface.Pixels[0];
        return surface.Pixels.ContainsAnyExcept(first) ? null : first;
    }

    /// <summary>Draws an empty map in place of one whose only layer failed, if that layer may be skipped.</summary>
    private static async Task<MapImage> SkipOnlyLayerAsync(
        Site site,
        MapRequest request,
        SourceException cause,
        RequestScope scope
    )
    {
        var layer = request.Layers[0];
        var failure = new LayerException(layer.Name, cause);
        if (!layer.SkipOnError)
            throw failure;

        var blank = await DrawAsync(site, request with { Layers = [] }, scope);
        return blank with { Outcome = blank.Outcome with { Skipped = [failure] } };
    }

    /// <summary>Finds a tile in the source of a one-layer map that can be sent as it is, without drawing.</summary>
    private static async ValueTask<MapImage?> FindStoredAsync(MapRequest request, RequestScope scope)
    {
        if (request.Layers.Count != 1 || request.Options.Decorations != null)
            return null;

        var layer = request.Layers[0];
        var viewport = request.Viewport;
        if (!layer.Scales.Contains(viewport.ScaleDenominator))
            return null;

        // Data that can change without notice reports here, while it is read, whether it is stale and when it expires.
        var freshness = layer.Painter.Source.IsVolatile ? new Freshness() : null;
        var trackingScope = scope with { Freshness = freshness };
        var found = await layer.Painter.FindStoredAsync(
            layer,
            viewport,
            request.Format,
            request.Background,
            trackingScope
        );
        if (found is not { } file)
            return null;

        var outcome = new MapOutcome
        {
            Stale = freshness is { IsStale: true } ? [layer.Name] : [],
            Notices = freshness?.Notices ?? [],
            Expires = freshness?.Expires ?? DateTimeOffset.MaxValue,
        };
        return new MapImage(PooledBytes.Of(file), ImageDecoder.FormatOf(file)!.Value, outcome);
    }
}
