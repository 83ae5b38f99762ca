using System.Diagnostics;
using System.Text;
using MapServer.Host.Maps;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>Answers <c>/progressive</c>: the map of a GetMap query at rising sizes, each of which replaces the one before.</summary>
internal sealed class ProgressiveEndpoint(Exchange exchange, MapRequest request, CancellationToken cancellation)
{
    private const string Boundary = "mapserver-frame-7f3a9c51e2d8";
    private const int Coarsest = 8;

    /// <summary>What a pixel costs depends on the zoom too, but only roughly.</summary>
    private readonly PixelCosts _costs = exchange.Site.Remember(
        (
            string.Join(',', request.Layers.Select(layer => layer.Painter.Fingerprint)),
            request.Format,
            request.Viewport.Crs,
            (int)Math.Log2(request.Viewport.Bounds.Width) / 2
        ),
        () => new PixelCosts()
    );

    public static Task HandleAsync(Exchange exchange)
    {
        var version = WmsVersion.V130;
        return exchange.GuardAsync(
            async cancellation =>
            {
                var parameters = await Parameters.ReadAsync(exchange.Request);
                var request = GetMapParser.Parse(exchange.Site, parameters, version = WmsVersion.Of(parameters));
                await new ProgressiveEndpoint(exchange, request, cancellation).StreamAsync(
                    TimeSpan.FromMilliseconds(parameters.Number("TARGET_MS", 0, 60_000, 50)),
                    version
                );
            },
            error => WmsExceptions.WriteAsync(exchange, version, null, error)
        );
    }

    /// <summary>The same box and the same rules. Labels cost as much at any size and could not be read, so only the last frame has them.</summary>
    private MapRequest Reduced(int divisor)
    {
        var view = request.Viewport;
        int width = (view.Width + divisor - 1) / divisor,
            height = (view.Height + divisor - 1) / divisor;
        double across = (double)view.Width / width;
        return request with
        {
            Viewport = view with
            {
                Width = width,
                Height = height,
                ScaleX = view.ScaleX * across,
                ScaleY = view.ScaleY * view.Height / height,
                DpiScale = view.DpiScale / across,
            },
            Options = new() { LabelMode = LabelMode.None },
        };
    }

    private async Task StreamAsync(TimeSpan target, WmsVersion version)
    {
        using var ticket = MapRenderer.Admit(exchange.Site, request);
        int divisor = 1;
        while (divisor < Coarsest && !(_costs.Predict(Math.Max(1, request.Pixels / (divisor * divisor))) <= target))
            divisor *= 2;

        // Other servers are asked for the finest map at once, and the coarse ones fill the wait, mostly from cached tiles.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var last = request.IsRemote ? DrawLastAsync(stop.Token) : null;
        try
        {
            for (; divisor > 1 && last?.IsCompleted != true; divisor /= 2)
                await TrySendEarlyAsync(divisor, last);
            await SendAsync(await (last ??= DrawLastAsync(stop.Token)), 1);
        }
        catch (Exception error)
            when (exchange.Response.HasStarted && !exchange.Http.RequestAborted.IsCancellationRequested)
        {
            var failure = exchange.Explain(error);
            await SendAsync(
                version.ExceptionType,
                WmsExceptions.Report(version, failure),
                [("X-Map-Status", $"{failure.Status}")]
            );
        }
        finally
        {
            await stop.CancelAsync();
            await ((Task?)last ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (last is { IsCompletedSuccessfully: true })
                last.Result.Dispose();
        }
        await exchange.WriteBodyAsync("--\r\n"u8.ToArray());
    }

    /// <summary>Only the last frame decides whether the map fails.</summary>
    private async Task TrySendEarlyAsync(int divisor, Task<MapImage>? last)
    {
        using var overtaken = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var early = MeasureAsync(Reduced(divisor), overtaken.Token);
        if (last != null && await Task.WhenAny(early, last) == last)
            await overtaken.CancelAsync();
        try
        {
            using var image = await early;
            await SendAsync(image, divisor);
        }
        catch (Exception error)
            when (error is LayerException or ViewLimitException
                || error is OperationCanceledException && !cancellation.IsCancellationRequested
            ) { }
    }

    private async Task<MapImage> DrawLastAsync(CancellationToken token)
    {
        if (TileSeries.Match(exchange.Site, request) is not var (series, tile))
            return await MeasureAsync(request, token);
        var answer = await exchange.Site.Engine.Responses.GetAsync(exchange.Site, series, tile, token);
        return new(PooledBytes.Of(answer.Tile.Bytes), answer.Tile.Format, answer.Outcome);
    }

    private async Task<MapImage> MeasureAsync(MapRequest frame, CancellationToken token)
    {
        long start = Stopwatch.GetTimestamp();
        var image = await MapRenderer.DrawAsync(exchange.Site, frame, token);
        _costs.Add(frame.Pixels, Stopwatch.GetElapsedTime(start));
        return image;
    }

    private Task SendAsync(MapImage image, int divisor) =>
        SendAsync(
            image.Format.MediaType(),
            image.Bytes.Written,
            [("X-Map-Scale", divisor == 1 ? "1" : $"1/{divisor}"), .. exchange.Caveats(request.Layers, image.Outcome)]
        );

    /// <summary>The boundary goes out right after a frame, since browsers show a frame only once they see it.</summary>
    private async Task SendAsync(
        string contentType,
        ReadOnlyMemory<byte> body,
        params (string Name, string Value)[] headers
    )
    {
        var (response, start) = (exchange.Response, exchange.Response.HasStarted ? "" : $"--{Boundary}");
        if (!response.HasStarted)
        {
            (response.ContentType, response.Headers.CacheControl, response.Headers["X-Accel-Buffering"]) = (
                $"multipart/x-mixed-replace; boundary={Boundary}",
                "no-store",
                "no"
            );
        }

        await exchange.WriteBodyAsync(
            Encoding.ASCII.GetBytes(
                $"{start}\r\nContent-Type: {contentType}\r\nContent-Length: {body.Length}\r\n{string.Concat(headers.Select(header => $"{header.Name}: {header.Value}\r\n"))}\r\n"
            )
        );
        await exchange.WriteBodyAsync(body);
        await exchange.WriteBodyAsync(Encoding.ASCII.GetBytes($"\r\n--{Boundary}"));
    }
}
