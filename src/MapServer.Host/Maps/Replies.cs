using MapServer.Host.Layers;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>What the replies of all protocols share: the time limit, the headers, and the meaning of each failure.</summary>
internal sealed partial class Replies(Site site, ILogger<Replies> logger)
{
    public const string IncompleteHeader = "X-Map-Incomplete";

    public static Task WriteAsync(HttpResponse response, string contentType, ReadOnlyMemory<byte> body)
    {
        response.ContentType = contentType;
        response.ContentLength = body.Length;
        response.Headers.XContentTypeOptions = "nosniff";
        return HttpMethods.IsHead(response.HttpContext.Request.Method) ? Task.CompletedTask : response.BodyWriter.WriteAsync(body).AsTask();
    }

    /// <summary>Words a failure as JSON problem details, for the routes that have no format of their own.</summary>
    public Task GuardAsync(HttpContext http, Func<CancellationToken, Task> handle) => GuardAsync(http, handle, error => Results.Problem(error.Message, statusCode: error.Status).ExecuteAsync(http));

    /// <summary>Runs a handler under the time limit. A failure goes to <paramref name="fail"/>, with status and headers already set.</summary>
    public async Task GuardAsync(HttpContext http, Func<CancellationToken, Task> handle, Func<RequestException, Task> fail)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted);
        limit.CancelAfter(site.Limits.Timeout);
        try
        {
            await handle(limit.Token);
        }
        catch (OperationCanceledException) when (http.RequestAborted.IsCancellationRequested)
        {
            http.Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
        }
        catch (Exception error) when (!http.Response.HasStarted)
        {
            var failure = Explain(error);
            http.Response.StatusCode = failure.Status;
            http.Response.Headers.CacheControl = "no-store";
            if (failure.Status == StatusCodes.Status503ServiceUnavailable) http.Response.Headers.RetryAfter = "1";
            await fail(failure);
        }
    }

    public async Task WriteMapAsync(HttpResponse response, MapRequest request, CancellationToken cancellation)
    {
        using var image = await MapRenderer.RenderAsync(site, request, cancellation);
        Annotate(response, request.Layers, image.Skipped);
        await WriteAsync(response, image.Format.MediaType(), image.Bytes.Written);
    }

    /// <summary>Says in headers how the reply differs from what was asked for.</summary>
    public void Annotate(HttpResponse response, IReadOnlyList<ViewLayer> layers, IReadOnlyList<LayerException> skipped)
    {
        foreach (string notice in layers.SelectMany(layer => layer.Notices).Distinct())
        {
            response.Headers.Append("Warning", string.Concat(notice.Select(letter => letter is >= ' ' and <= '~' ? letter : '?')));
        }
        if (skipped.Count == 0) return;
        foreach (var failure in skipped) LogLayerFailure(failure.Layer, failure.InnerException!.Message);
        response.Headers[IncompleteHeader] = string.Join(',', skipped.Select(failure => Uri.EscapeDataString(failure.Layer)));
        response.Headers.CacheControl = "no-store";
    }

    /// <summary>Causes may hold paths, so they go to the log and not to the client.</summary>
    private RequestException Explain(Exception error)
    {
        switch (error)
        {
            case RequestException known:
                return known;
            case LayerException failure:
                LogLayerFailure(failure.Layer, failure.InnerException!.Message);
                return new(failure.InnerException is SourceException { IsUpstream: true } ? StatusCodes.Status502BadGateway : StatusCodes.Status500InternalServerError, null, $"{failure.Message} The server's log has the cause.");
            case ViewLimitException:
                return new(StatusCodes.Status400BadRequest, null, error.Message);
            case OverloadException:
                return new(StatusCodes.Status503ServiceUnavailable, null, error.Message);
            case OperationCanceledException:
                return new(StatusCodes.Status503ServiceUnavailable, null, FormattableString.Invariant($"The request was stopped after the limit of {site.Limits.Timeout.TotalSeconds} s."));
            default:
                LogFault(error);
                return new(StatusCodes.Status500InternalServerError, null, "The request failed because of a fault in the server. Its log has the cause.");
        }
    }

    [LoggerMessage(LogLevel.Error, "Layer {Layer} failed: {Cause}")]
    private partial void LogLayerFailure(string layer, string cause);

    [LoggerMessage(LogLevel.Error, "A request failed")]
    private partial void LogFault(Exception error);
}
