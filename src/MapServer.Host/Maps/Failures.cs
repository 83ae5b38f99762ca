using MapServer.Host.Observing;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>The time limit of a request, and what each failure means to a client. Protocols differ only in how they word it.</summary>
internal static class Failures
{
    private static readonly TimeSpan RestAfterRefusal = TimeSpan.FromMilliseconds(250);

    /// <summary>Words a failure as JSON problem details, for the routes that have no format of their own.</summary>
    public static Task GuardAsync(this Exchange exchange, Func<CancellationToken, Task> handle) =>
        exchange.GuardAsync(handle, error =>
            Results.Problem(error.Message, statusCode: error.Status).ExecuteAsync(exchange.Http)
        );

    /// <summary>Runs a handler under the time limit. A failure goes to <paramref name="fail"/>, with status and headers already set.</summary>
    public static async Task GuardAsync(
        this Exchange exchange,
        Func<CancellationToken, Task> handle,
        Func<RequestException, Task> fail
    )
    {
        exchange.WriteFailure = fail;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(exchange.Http.RequestAborted);
        limit.CancelAfter(exchange.Site.Limits.Timeout);
        try
        {
            await handle(limit.Token);
        }
        catch (OperationCanceledException) when (exchange.Http.RequestAborted.IsCancellationRequested)
        {
            if (!exchange.Response.HasStarted)
                exchange.Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
        }
        catch (Exception error) when (!exchange.Response.HasStarted)
        {
            await exchange.FailAsync(exchange.Explain(error));
        }
    }

    /// <summary>Words a failure in the format of the guard that is running.</summary>
    public static async Task FailAsync(this Exchange exchange, RequestException failure)
    {
        var response = exchange.Response;
        (response.StatusCode, response.Headers.CacheControl) = (failure.Status, "no-store");
        bool isBusy = failure.Status == StatusCodes.Status503ServiceUnavailable;
        if (isBusy)
            response.Headers.RetryAfter = "1";
        await exchange.WriteFailure!(failure);
        if (!isBusy)
            return;

        // The reply has gone. Clients that ask again at once would take the cores from the painters, so their connection rests.
        await response.CompleteAsync();
        exchange.Rest = RestAfterRefusal;
    }

    public static void Log(this Exchange exchange, LayerException failure) =>
        RequestLog.LayerFailed(
            exchange.Logger,
            failure.Layer,
            exchange.Http.TraceIdentifier,
            failure.InnerException!.Message
        );

    /// <summary>Causes may hold paths, so they go to the log and not to the client.</summary>
    public static RequestException Explain(this Exchange exchange, Exception error)
    {
        switch (error)
        {
            case RequestException known:
                return known;
            case LayerException failure:
                exchange.Log(failure);
                int status = failure.InnerException switch
                {
                    SourceException { IsTimeout: true } => StatusCodes.Status504GatewayTimeout,
                    SourceException { IsUpstream: true } => StatusCodes.Status502BadGateway,
                    _ => StatusCodes.Status500InternalServerError,
                };
                return new(status, null, $"{failure.Message} The server's log has the cause.");
            case ViewLimitException:
                return new(StatusCodes.Status400BadRequest, null, error.Message);
            case OverloadException:
                return new(StatusCodes.Status503ServiceUnavailable, null, error.Message);
            case OperationCanceledException:
                return new(
                    StatusCodes.Status503ServiceUnavailable,
                    null,
                    FormattableString.Invariant(
                        $"The request was stopped after the limit of {exchange.Site.Limits.Timeout.TotalSeconds} s."
                    )
                );
            default:
                RequestLog.Faulted(exchange.Logger, error, exchange.Http.TraceIdentifier);
                return new(
                    StatusCodes.Status500InternalServerError,
                    null,
                    "The request failed because of a fault in the server. Its log has the cause."
                );
        }
    }
}
