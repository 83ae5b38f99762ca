using System.Diagnostics;
using MapServer.Host.Observing;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>How a map differs from what was asked for, and what it took.</summary>
internal sealed record MapOutcome
{
    public static MapOutcome Plain { get; } = new();

    /// <summary>The layers that were left out.</summary>
    public IReadOnlyList<LayerException> Skipped { get; init; } = [];

    /// <summary>The layers that show an old copy.</summary>
    public IReadOnlyList<string> Stale { get; init; } = [];

    /// <summary>Warnings from other servers.</summary>
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>When the first copy of another server's data in it runs out.</summary>
    public DateTimeOffset Expires { get; init; } = DateTimeOffset.MaxValue;

    /// <summary>Loading, waiting for a worker, painting and encoding; null for a map that was not drawn for this request.</summary>
    public TimeSpan[]? Stages { get; init; }

    public LabelCounts Labels { get; init; }

    /// <summary>The warnings from reading the request, and then those from other servers.</summary>
    public IEnumerable<string> NoticesWith(IReadOnlyList<ViewLayer> layers) =>
        Notices.Count > 0 || layers.Any(layer => layer.Notices.Count > 0)
            ? layers.SelectMany(layer => layer.Notices).Union(Notices)
            : [];
}

/// <summary>An encoded map. It counts as work in flight until it is disposed.</summary>
/// <param name="Solid">The premultiplied colour of a map that has only one.</param>
internal sealed record MapImage(PooledBytes Bytes, ImageFormat Format, MapOutcome Outcome, uint? Solid = null)
    : IDisposable
{
    public IDisposable? Ticket { get; init; }

    public void Dispose()
    {
        Bytes.Dispose();
        Ticket?.Dispose();
    }
}

/// <summary>Takes a request through its stages: load on the thread pool, then paint and encode on a paint worker.</summary>
internal static class MapRenderer
{
    private const long MostFetchedPixels = 256_000_000;

    public static readonly string[] StageNames = ["load", "queue", "paint", "encode"];

    public static async Task<MapImage> RenderAsync(Site site, MapRequest request, CancellationToken cancellation)
    {
        var ticket = Admit(site, request);
        try
        {
            // From here on only the file is held, so a slow reader keeps no more out than that is worth.
            var image = await DrawAsync(site, request, cancellation);
            return image with { Ticket = ticket.ReducedTo(image.Bytes.Length / 2) };
        }
        catch
        {
            ticket.Dispose();
            throw;
        }
    }

    /// <summary>For a caller that has been admitted already.</summary>
    public static async Task<MapImage> DrawAsync(Site site, MapRequest request, CancellationToken cancellation)
    {
        long start = Stopwatch.GetTimestamp();
        try
        {
            if (await FindStoredAsync(request, cancellation) is { } stored)
                return stored;
        }
        catch (SourceException cause)
        {
            // Loading the one layer again would wait for the same failure.
            var failure = new LayerException(request.Layers[0].Name, cause);
            var blank = request.Layers[0].SkipOnError
                ? await DrawAsync(site, request with { Layers = [] }, cancellation)
                : throw failure;
            return blank with { Outcome = blank.Outcome with { Skipped = [failure] } };
        }
        using var view = await OffscreenView.LoadAsync(request.Viewport, request.Layers, request.Options, cancellation);
        var loaded = Stopwatch.GetElapsedTime(start);
        var image = await EncodeAsync(
            site,
            request.Format,
            () => view.Paint(request.Background, cancellation),
            cancellation,
            request.Viewport
        );
        image.Outcome.Stages![0] = loaded;
        var outcome = OutcomeOf(view) with { Stages = image.Outcome.Stages };
        site.Engine.Meters.Drew(outcome.Stages, outcome.Labels);
        Traces.Drew(outcome.Stages);
        return image with { Outcome = outcome };
    }

    public static bool HasRoomFor(Site site, MapRequest request) =>
        site.Engine.Admission.HasRoom(request.Weight, request.IsRemote, site.Limits.PixelsInFlight);

    public static Admission.Ticket Admit(Site site, MapRequest request) =>
        request.Weight <= Math.Max(request.Pixels, MostFetchedPixels)
            ? site.Engine.Admission.Enter(request.Weight, request.IsRemote, site.Limits.PixelsInFlight)
            : throw new ViewLimitException(
                $"The layers from other servers would take more than {MostFetchedPixels:N0} pixels together. Ask for a smaller map, or for fewer of them."
            );

    public static MapOutcome OutcomeOf(OffscreenView view) =>
        new()
        {
            Skipped = view.Skipped,
            Stale = view.Stale,
            Notices = view.Notices,
            Expires = view.Expires,
            Labels = LabelCounts.Of(view.Labels, withGlyphs: false),
        };

    public static Task<MapImage> EncodeAsync(
        Site site,
        ImageFormat format,
        Func<Surface> paint,
        CancellationToken cancellation,
        Viewport? view = null
    )
    {
        long queued = Stopwatch.GetTimestamp();
        return site.Context.Scheduler.RunAsync(
            () =>
            {
                long started = Stopwatch.GetTimestamp();
                using var surface = paint();
                long painted = Stopwatch.GetTimestamp();
                var bytes = new PooledBytes();
                var written = ImageEncoder.Encode(
                    surface,
                    format,
                    bytes,
                    site.Service.JpegQuality,
                    view,
                    site.Context.Scheduler
                );
                TimeSpan[] stages =
                [
                    default,
                    Stopwatch.GetElapsedTime(queued, started),
                    Stopwatch.GetElapsedTime(started, painted),
                    Stopwatch.GetElapsedTime(painted),
                ];
                return new MapImage(
                    bytes,
                    written,
                    new() { Stages = stages },
                    surface.Pixels.ContainsAnyExcept(surface.Pixels[0]) ? null : surface.Pixels[0]
                );
            },
            cancellation
        );
    }

    /// <summary>A stored tile that already is the answer.</summary>
    private static async ValueTask<MapImage?> FindStoredAsync(MapRequest request, CancellationToken cancellation)
    {
        if (
            request.Layers is not [var only]
            || request.Options.Decorations != null
            || !only.Scales.Contains(request.Viewport.ScaleDenominator)
        )
        {
            return null;
        }

        var freshness = Freshness.Current = only.Painter.Source.IsVolatile ? new() : null;
        if (
            await only.Painter.FindStoredAsync(only, request.Viewport, request.Format, request.Background, cancellation)
            is not { } file
        )
        {
            return null;
        }

        return new(
            PooledBytes.Of(file),
            ImageDecoder.FormatOf(file)!.Value,
            new()
            {
                Stale = freshness?.IsStale == true ? [only.Name] : [],
                Notices = freshness?.Notices ?? [],
                Expires = freshness?.Expires ?? DateTimeOffset.MaxValue,
            }
        );
    }
}
