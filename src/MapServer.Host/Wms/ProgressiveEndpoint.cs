using System.Diagnostics;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Buffers;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>
/// Answers <c>/progressive</c>: sends the map of a GetMap query as frames of rising size, each of which replaces the
/// one before. A frame's divisor says how many times shorter its sides are than those of the full map.
/// </summary>
internal sealed class ProgressiveEndpoint(Exchange exchange, MapRequest request, RequestScope scope)
{
    private const int CoarsestDivisor = 8;
    private const int ZoomLevelsPerCostClass = 2;
    private const double DefaultTargetMilliseconds = 50;
    private const double MaxTargetMilliseconds = 60_000;

    private readonly PixelCosts _costs = CostsOf(exchange.Site, request);
    private readonly FrameWriter _frames = new(exchange);

    public static Task HandleAsync(Exchange exchange)
    {
        // A failure is worded in the request's version once that has been read.
        var version = WmsVersion.V130;
        return exchange.GuardAsync(AnswerAsync, WriteFailureAsync);

        async Task AnswerAsync(RequestScope scope)
        {
            var parameters = await Parameters.ReadAsync(exchange.Request);
            version = WmsVersion.Of(parameters);
            var request = GetMapParser.Parse(exchange.Site, parameters, version);
            var endpoint = new ProgressiveEndpoint(exchange, request, scope);
            await endpoint.StreamAsync(ParseTargetTime(parameters), version);
        }

        Task WriteFailureAsync(RequestException error) =>
            WmsExceptions.WriteAsync(exchange, version, getMapParameters: null, error);
    }

    /// <summary>Reads how long the client wants to wait for the first frame.</summary>
    private static TimeSpan ParseTargetTime(Parameters parameters) =>
        TimeSpan.FromMilliseconds(parameters.Number("TARGET_MS", 0, MaxTargetMilliseconds, DefaultTargetMilliseconds));

    /// <summary>Finds the measured costs of maps with the same layers, format and CRS, and a similar zoom.</summary>
    private static PixelCosts CostsOf(Site site, MapRequest request)
    {
        string layers = string.Join(',', request.Layers.Select(layer => layer.Painter.Fingerprint));

        // The cost of a pixel depends on the zoom only roughly, so two zoom levels share their figures.
        int widthExponent = (int)Math.Log2(request.Viewport.Bounds.Width);
        int zoomClass = widthExponent / ZoomLevelsPerCostClass;
        var key = (layers, request.Format, request.Viewport.Crs, zoomClass);
        return site.Remember(key, () => new PixelCosts());
    }

    private static int DivideRoundingUp(int pixels, int divisor) => (pixels + divisor - 1) / divisor;

    /// <summary>Waits for a cancelled or finished drawing to end, and frees its image if it has one.</summary>
    private static async Task ReleaseAsync(Task<MapImage> drawing)
    {
        await ((Task)drawing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (drawing.IsCompletedSuccessfully)
            drawing.Result.Dispose();
    }

    private async Task StreamAsync(TimeSpan targetTime, WmsVersion version)
    {
        using var ticket = MapRenderer.Admit(exchange.Site, request);
        int firstDivisor = ChooseFirstDivisor(targetTime);

        // If the map needs other servers, its full frame is started right away, since they are slow to answer.
        // The coarse frames fill the wait, mostly from cached tiles.
        using var fullFrameCancellation = CancellationTokenSource.CreateLinkedTokenSource(scope.Cancellation);
        var fullFrame = request.IsRemote
            ? DrawFullFrameAsync(scope with { Cancellation = fullFrameCancellation.Token })
            : null;
        try
        {
            await SendCoarseFramesAsync(firstDivisor, fullFrame);
            fullFrame ??= DrawFullFrameAsync(scope with { Cancellation = fullFrameCancellation.Token });

            // The finally block disposes of the full frame, since it may also be running when a failure comes.
            var image = await fullFrame;
            await SendImageAsync(image, divisor: 1);
        }
        catch (Exception error)
            when (exchange.Response.HasStarted && !exchange.Http.RequestAborted.IsCancellationRequested)
        {
            await SendFailureAsync(error, version);
        }
        finally
        {
            await fullFrameCancellation.CancelAsync();
            if (fullFrame != null)
                await ReleaseAsync(fullFrame);
        }

        await _frames.FinishAsync();
    }

    /// <summary>Picks the finest frame that is predicted to be drawn in time, or else the coarsest.</summary>
    private int ChooseFirstDivisor(TimeSpan targetTime)
    {
        for (int divisor = 1; divisor < CoarsestDivisor; divisor *= 2)
        {
            long pixels = Math.Max(1, request.Pixels / (divisor * divisor));
            if (_costs.Predict(pixels) is { } predictedTime && predictedTime <= targetTime)
                return divisor;
        }

        return CoarsestDivisor;
    }

    /// <param name="fullFrame">The drawing of the full map, if it has been started already.</param>
    private async Task SendCoarseFramesAsync(int firstDivisor, Task<MapImage>? fullFrame)
    {
        for (int divisor = firstDivisor; divisor > 1; divisor /= 2)
        {
            if (fullFrame is { IsCompleted: true })
                return;
            await TrySendCoarseFrameAsync(divisor, fullFrame);
        }
    }

    /// <summary>Sends a coarse frame, unless it fails or the full frame is ready first.</summary>
    private async Task TrySendCoarseFrameAsync(int divisor, Task<MapImage>? fullFrame)
    {
        using var coarseCancellation = CancellationTokenSource.CreateLinkedTokenSource(scope.Cancellation);
        var coarseFrame = DrawAndMeasureAsync(
            CoarseRequest(divisor),
            scope with
            {
                Cancellation = coarseCancellation.Token,
            }
        );
        if (fullFrame != null)
        {
            var firstToFinish = await Task.WhenAny(coarseFrame, fullFrame);
            if (firstToFinish == fullFrame)
                await coarseCancellation.CancelAsync();
        }

        try
        {
            using var image = await coarseFrame;
            await SendImageAsync(image, divisor);
        }
        catch (Exception error) when (error is LayerException or ViewLimitException)
        {
            // Only the full frame decides whether the map fails.
        }
        catch (OperationCanceledException) when (!scope.Cancellation.IsCancellationRequested)
        {
            // The full frame has overtaken this one.
        }
    }

    /// <summary>
    /// Makes a request for the same box and the same style rules in fewer pixels. It has no labels, since they cost as
    /// much at any size and would be too small to read.
    /// </summary>
    private MapRequest CoarseRequest(int divisor)
    {
        var view = request.Viewport;
        int width = DivideRoundingUp(view.Width, divisor);
        int height = DivideRoundingUp(view.Height, divisor);

        // Each pixel covers more ground. The DPI falls by the same ratio, which keeps the scale denominator.
        double widthRatio = (double)view.Width / width;
        var coarseView = view with
        {
            Width = width,
            Height = height,
            ScaleX = view.ScaleX * widthRatio,
            ScaleY = view.ScaleY * view.Height / height,
            DpiScale = view.DpiScale / widthRatio,
        };
        return request with
        {
            Viewport = coarseView,
            Options = new ViewOptions { LabelMode = LabelMode.None },
        };
    }

    /// <summary>Draws the full map, through the tile cache if the map is exactly a tile.</summary>
    private async Task<MapImage> DrawFullFrameAsync(RequestScope frameScope)
    {
        var match = TileSeriesFactory.Match(exchange.Site, request);
        if (match is null)
            return await DrawAndMeasureAsync(request, frameScope);

        var (series, tile) = match.Value;
        var answer = await TileRenderer.GetAsync(exchange.Site, series, tile, frameScope);
        return new MapImage(PooledBytes.Of(answer.Tile.Bytes), answer.Tile.Format, answer.Outcome);
    }

    private async Task<MapImage> DrawAndMeasureAsync(MapRequest frame, RequestScope frameScope)
    {
        long start = Stopwatch.GetTimestamp();
        var image = await MapRenderer.DrawAsync(exchange.Site, frame, frameScope);
        _costs.Add(frame.Pixels, Stopwatch.GetElapsedTime(start));
        return image;
    }

    private Task SendImageAsync(MapImage image, int divisor)
    {
        string scale = divisor == 1 ? "1" : $"1/{divisor}";
        var caveats = exchange.ReportCaveats(request.Layers, image.Outcome);
        return _frames.WriteAsync(image.Format.MediaType(), image.Bytes.Written, [("X-Map-Scale", scale), .. caveats]);
    }

    /// <summary>Sends an exception report as the last frame, when it is too late to set the reply's status.</summary>
    private Task SendFailureAsync(Exception error, WmsVersion version)
    {
        var failure = exchange.Explain(error);
        byte[] report = WmsExceptions.Report(version, failure);
        return _frames.WriteAsync(version.ExceptionType, report, [("X-Map-Status", $"{failure.Status}")]);
    }
}
