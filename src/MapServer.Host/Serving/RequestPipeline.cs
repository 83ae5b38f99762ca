using System.Diagnostics;
using MapServer.Host.Observing;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Serving;

/// <summary>
/// What happens around each request: the current site is leased and narrowed to the client's API key, a loop is
/// refused, and the request is counted and logged.
/// </summary>
internal sealed class RequestPipeline(SiteHost host, ILogger logger)
{
    /// <param name="routeName">The name of the route in the metrics.</param>
    /// <param name="ignoresApiKeys">Whether the route gets the whole site, since it serves no layer.</param>
    public async Task ServeAsync(HttpContext http, string routeName, bool ignoresApiKeys, Func<Exchange, Task> handle)
    {
        long start = Stopwatch.GetTimestamp();
        using var site = host.Lease();
        RequestLog.Identify(http);

        var view = ignoresApiKeys ? site : ApiKeys.ViewFor(http.Request, site);
        AddAccessHeaders(http.Response, site, view);

        var exchange = new Exchange(http, view ?? site.SeenWith(keyName: null), logger);
        try
        {
            if (view is null)
                await RefuseUnknownKeyAsync(exchange);
            else
                await HandleUnlessLoopingAsync(exchange, handle);
        }
        finally
        {
            var time = Stopwatch.GetElapsedTime(start);
            site.Engine.Meters.RecordRequest(routeName, http.Response.StatusCode, time);
            RequestLog.Finished(logger, http, time);
        }

        if (exchange.PauseAfterReply > TimeSpan.Zero)
            await Task.Delay(exchange.PauseAfterReply);
    }

    /// <summary>Keeps shared caches from giving one client's reply to a client with another key.</summary>
    /// <param name="view">What the client may see of the site; null if its key is unknown.</param>
    private static void AddAccessHeaders(HttpResponse response, Site site, Site? view)
    {
        // The view is the site itself only if the site has no keys, or the route ignores them.
        bool dependsOnKey = view != site;
        if (dependsOnKey)
            response.Headers.Append("Vary", $"{ApiKeys.Header}, Authorization");
        if (view?.KeyName != null)
            response.Headers.CacheControl = "private";
    }

    private static Task RefuseUnknownKeyAsync(Exchange exchange)
    {
        exchange.Response.Headers.WWWAuthenticate = "Bearer";
        return RefuseAsync(exchange, StatusCodes.Status401Unauthorized, "This API key is not known.");
    }

    private static Task HandleUnlessLoopingAsync(Exchange exchange, Func<Exchange, Task> handle)
    {
        if (exchange.IsLooping())
        {
            const string Message = "This request has passed through this server before.";
            return RefuseAsync(exchange, StatusCodes.Status508LoopDetected, Message);
        }

        return handle(exchange);
    }

    private static Task RefuseAsync(Exchange exchange, int status, string message) =>
        exchange.RefuseAsync(new RequestException(status, code: null, message));
}
