using MapServer.Host.Observing;
using MapServer.Host.Requests;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Scheduling;
using MapServer.Rendering.Views;

namespace MapServer.Host.Replies;

/// <summary>
/// The time limit of a request, and what each failure means to a client. Protocols differ only in how they word it.
/// </summary>
internal static class Failures
{
    private static readonly TimeSpan PauseAfterRefusal = TimeSpan.FromMilliseconds(250);

    /// <summary>
    /// Runs a handler under the time limit, for the routes that have no error format of their own. A failure is sent
    /// as JSON problem details.
    /// </summary>
    public static Task GuardAsync(this Exchange exchange, Func<RequestScope, Task> handle) =>
        exchange.GuardAsync(handle, error => WriteProblemAsync(exchange, error));

    /// <summary>
    /// Runs a handler under the time limit. A failure goes to <paramref name="writeFailure"/>, with the status and
    /// the headers already set.
    /// </summary>
    public static async Task GuardAsync(
        this Exchange exchange,
        Func<RequestScope, Task> handle,
        Func<RequestException, Task> writeFailure
    )
    {
        exchange.WriteFailure = writeFailure;
        using var timeLimit = CancellationTokenSource.CreateLinkedTokenSource(exchange.Http.RequestAborted);
        timeLimit.CancelAfter(exchange.Site.Limits.Timeout);

        try
        {
            await handle(new RequestScope(timeLimit.Token) { Via = exchange.Via });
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

    /// <summary>
    /// Sends a failure as JSON problem details, from outside any <c>GuardAsync</c>. It starts one whose handler only
    /// throws the failure.
    /// </summary>
    public static Task RefuseAsync(this Exchange exchange, RequestException failure) =>
        exchange.GuardAsync(_ => throw failure);

    /// <summary>Sends a failure in the format that was given to the enclosing <c>GuardAsync</c>.</summary>
    public static async Task FailAsync(this Exchange exchange, RequestException failure)
    {
        var response = exchange.Response;
        bool isBusy = failure.Status == StatusCodes.Status503ServiceUnavailable;

        response.StatusCode = failure.Status;
        response.Headers.CacheControl = "no-store";
        if (isBusy)
            response.Headers.RetryAfter = "1";
        await exchange.WriteFailure!(failure);

        if (isBusy)
        {
            // Clients that ask again at once would take the cores from the painters.
            // So the reply goes out now, and then the connection pauses.
            await response.CompleteAsync();
            exchange.PauseAfterReply = PauseAfterRefusal;
        }
    }

    public static void Log(this Exchange exchange, LayerException failure)
    {
        string cause = failure.InnerException!.Message;
        RequestLog.LayerFailed(exchange.Logger, failure.Layer, exchange.Http.TraceIdentifier, cause);
    }

    /// <summary>
    /// Turns any exception into a status and a message for the client. It also logs the cause of a failed layer or of a
    /// fault in the server, which may hold paths and so is not sent.
    /// </summary>
    public static RequestException Explain(this Exchange exchange, Exception error)
    {
        switch (error)
        {
            case RequestException known:
                return known;

            case LayerException failure:
                exchange.Log(failure);
                string message = failure.LimitAdvice ?? $"{failure.Message} The server's log has the cause.";
                return WithoutCode(StatusOf(failure), message);

            case ViewLimitException:
                return WithoutCode(StatusCodes.Status400BadRequest, error.Message);

            case OverloadException:
                return WithoutCode(StatusCodes.Status503ServiceUnavailable, error.Message);

            case OperationCanceledException:
                double seconds = exchange.Site.Limits.Timeout.TotalSeconds;
                return WithoutCode(
                    StatusCodes.Status503ServiceUnavailable,
                    FormattableString.Invariant($"The request was stopped after the limit of {seconds} s.")
                );

            default:
                RequestLog.Faulted(exchange.Logger, error, exchange.Http.TraceIdentifier);
                return WithoutCode(
                    StatusCodes.Status500InternalServerError,
                    "The request failed because of a fault in the server. Its log has the cause."
                );
        }
    }

    private static int StatusOf(LayerException failure) =>
        failure.InnerException switch
        {
            SourceException { IsTimeout: true } => StatusCodes.Status504GatewayTimeout,
            SourceException { IsUpstream: true } => StatusCodes.Status502BadGateway,
            SourceException { LimitAdvice: not null } => StatusCodes.Status400BadRequest,
            _ => StatusCodes.Status500InternalServerError,
        };

    private static RequestException WithoutCode(int status, string message) => new(status, code: null, message);

    private static Task WriteProblemAsync(Exchange exchange, RequestException error) =>
        Results.Problem(error.Message, statusCode: error.Status).ExecuteAsync(exchange.Http);
}
