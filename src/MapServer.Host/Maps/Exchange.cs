using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using MapServer.Host.Caching;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Observing;
using MapServer.Host.Operations;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Features;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Maps;

/// <summary>One request with the site that it started on, and what the replies of all protocols share: the time limit, the headers, and the meaning of each failure.</summary>
internal sealed class Exchange(HttpContext http, Site site, ILogger logger)
{
    public const string IncompleteHeader = "X-Map-Incomplete", StaleHeader = "X-Map-Stale", CacheHeader = "X-Cache";

    /// <summary>A large body goes out in pieces, or the server would copy it whole while the client reads.</summary>
    private const int Piece = 1 << 20;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    public HttpRequest Request => http.Request;

    public HttpResponse Response => http.Response;

    /// <summary>With only the layers that this client may see.</summary>
    public Site Site => site;

    /// <summary>The address under which the client sees this server. It ends with a slash.</summary>
    public string BaseUrl => field ??= PublicUrl.Of(Request, site.Service);

    /// <summary>A part of the route. The router leaves an escaped slash as it is.</summary>
    public string? this[string name] => (Request.RouteValues[name] as string)?.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the request comes from this very server, or from a chain too long to be meant. Otherwise its route is noted for our upstreams.</summary>
    public bool IsInLoop()
    {
        const int MostHops = 16, LongestRoute = 2000;
        if (Request.Headers.Via.ToString() is not { Length: > 0 } via) return false;
        UpstreamClient.Via = string.Concat(via.Where(letter => letter is >= ' ' and <= '~'));
        return via.Contains(site.Engine.Name, StringComparison.Ordinal) || via.AsSpan().Count(',') >= MostHops || via.Length > LongestRoute;
    }

    public string Link(string path, string query = "") => WithKey(BaseUrl + path, query);

    /// <summary>A client that sent its API key in the query gets it back in each link.</summary>
    public string WithKey(string address, string query)
    {
        if (site.KeyName != null && Request.Query[ApiKeys.Parameter].LastOrDefault() is { Length: > 0 } key) query = $"{ApiKeys.Parameter}={Uri.EscapeDataString(key)}{(query == "" ? "" : "&")}{query}";
        return query == "" ? address : $"{address}?{query}";
    }

    /// <summary>An address that parameters can be added to.</summary>
    public string ServiceLink(string path) => Link(path) is var link && link.Contains('?', StringComparison.Ordinal) ? link + '&' : link + '?';

    /// <summary>Sends a document that follows from the site and the client's view of it, and keeps it for the next such client.</summary>
    public Task WriteDocumentAsync(string contentType, string kind, Func<byte[]> write) => WriteAsync(contentType, site.Remember((kind, Link("")), write, weight: 256));

    public async Task WriteAsync(string contentType, ReadOnlyMemory<byte> body)
    {
        Response.ContentType = contentType;
        Response.ContentLength = body.Length;
        Response.Headers.XContentTypeOptions = "nosniff";
        await WriteBodyAsync(body);
    }

    public async ValueTask WriteBodyAsync(ReadOnlyMemory<byte> body)
    {
        for (int at = 0; at < body.Length && !HttpMethods.IsHead(Request.Method); at += Piece) await Response.BodyWriter.WriteAsync(body.Slice(at, Math.Min(Piece, body.Length - at)));
    }

    /// <summary>Members that are null are left out.</summary>
    public Task WriteJsonAsync(object value) => WriteAsync("application/json", JsonSerializer.SerializeToUtf8Bytes(value, Json));

    /// <summary>Words a failure as JSON problem details, for the routes that have no format of their own.</summary>
    public Task GuardAsync(Func<CancellationToken, Task> handle) => GuardAsync(handle, error => Results.Problem(error.Message, statusCode: error.Status).ExecuteAsync(http));

    /// <summary>Runs a handler under the time limit. A failure goes to <paramref name="fail"/>, with status and headers already set.</summary>
    public async Task GuardAsync(Func<CancellationToken, Task> handle, Func<RequestException, Task> fail)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted);
        limit.CancelAfter(site.Limits.Timeout);
        try
        {
            await handle(limit.Token);
        }
        catch (OperationCanceledException) when (http.RequestAborted.IsCancellationRequested)
        {
            if (!Response.HasStarted) Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
        }
        catch (Exception error) when (!Response.HasStarted)
        {
            var failure = Explain(error);
            Response.StatusCode = failure.Status;
            Response.Headers.CacheControl = "no-store";
            if (failure.Status == StatusCodes.Status503ServiceUnavailable) Response.Headers.RetryAfter = "1";
            await fail(failure);
        }
    }

    /// <summary>A map that is a tile of some grid goes through the response cache.</summary>
    public async Task WriteMapAsync(MapRequest request, CancellationToken cancellation)
    {
        if (TileSeries.Match(site, request) is var (series, tile))
        {
            await WriteTileAsync(series, tile, EmptyTiles.Image, cancellation);
            return;
        }
        using var image = await MapRenderer.RenderAsync(site, request, cancellation);
        if (request.Options.Session != null || request.Layers.Any(layer => layer.Painter.Source is LiveSource)) Response.Headers.CacheControl = "no-store";
        Annotate(request.Layers, image.Outcome);
        await WriteAsync(image.Format.MediaType(), image.Bytes.Written);
    }

    public async Task WriteTileAsync(TileSeries series, TileIndex index, EmptyTiles empty, CancellationToken cancellation) => await (site.Engine.Responses.Find(series, index) is { } held
        ? WriteTileAsync(series, new(held, TileOrigin.Memory, MapOutcome.Plain), empty)
        : WriteTileAsync(series, await site.Engine.Responses.GetAsync(site, series, index, cancellation), empty));

    public Task WriteTileAsync(TileSeries series, TileAnswer answer, EmptyTiles empty)
    {
        var (tile, headers) = (answer.Tile, Response.Headers);
        site.Engine.Meters.Tile(answer.Origin);
        if (answer.Failure is { } failure) Log(failure);
        double seconds = series.Lifetime is null ? series.MaxAge.TotalSeconds : Math.Clamp((tile.Expires - site.Engine.Clock.GetUtcNow()).TotalSeconds, 0, series.MaxAge.TotalSeconds);
        headers.CacheControl = $"{(site.KeyName is null ? "public" : "private")}, max-age={(long)Math.Round(seconds)}";
        headers[CacheHeader] = answer.Origin switch { TileOrigin.Memory => "memory", TileOrigin.Redis => "redis", TileOrigin.Stale => "stale", _ => "miss" };
        Annotate(series.Like.Layers, answer.Outcome);
        if (answer.Outcome.Skipped.Count > 0) return WriteAsync(tile.Format.MediaType(), tile.Bytes);

        headers.ETag = tile.ETag;
        Response.StatusCode = tile.IsBlank && empty != EmptyTiles.Image ? (int)empty
            : Request.Headers.IfNoneMatch.ToString() is var known && (known.Contains(tile.ETag, StringComparison.Ordinal) || known == "*") ? StatusCodes.Status304NotModified : StatusCodes.Status200OK;
        return Response.StatusCode == StatusCodes.Status200OK ? WriteAsync(tile.Format.MediaType(), tile.Bytes) : Task.CompletedTask;
    }

    /// <summary>Says in headers how the reply differs from what was asked for, and what it took.</summary>
    public void Annotate(IReadOnlyList<ViewLayer> layers, MapOutcome outcome)
    {
        if (outcome.Stages is { } stages) Response.Headers["Server-Timing"] = ServerTiming(stages);
        foreach (var (name, value) in Caveats(layers, outcome))
        {
            Response.Headers.Append(name, value);
            if (name == IncompleteHeader) Response.Headers.CacheControl = "no-store";
            else if (name == StaleHeader && Response.Headers.CacheControl != "no-store") Response.Headers.CacheControl = site.KeyName is null ? "max-age=5" : "private, max-age=5";
        }
    }

    /// <summary>The headers that say how a map differs from what was asked for. The layers that were left out are logged.</summary>
    public List<(string Name, string Value)> Caveats(IReadOnlyList<ViewLayer> layers, MapOutcome outcome)
    {
        static string List(IEnumerable<string> names) => string.Join(',', names.Distinct().Select(Uri.EscapeDataString));
        List<(string Name, string Value)> headers = [];
        if (layers.Any(layer => layer.Notices.Count > 0))
        {
            headers.AddRange(layers.SelectMany(layer => layer.Notices).Distinct().Select(notice => ("Warning", string.Concat(notice.Select(letter => letter is >= ' ' and <= '~' ? letter : '?')))));
        }
        if (outcome.Stale.Count + site.Outdated.Count > 0 && List(outcome.Stale.Concat(layers.Select(layer => layer.Name).Where(site.Outdated.Contains))) is { Length: > 0 } stale) headers.Add((StaleHeader, stale));
        foreach (var failure in outcome.Skipped) Log(failure);
        if (outcome.Skipped.Count > 0) headers.Add((IncompleteHeader, List(outcome.Skipped.Select(failure => failure.Layer))));
        foreach (var (name, _) in headers.Where(header => header.Name != "Warning")) site.Engine.Meters.Degraded(name == StaleHeader ? "stale" : "incomplete");
        return headers;
    }

    private static string ServerTiming(TimeSpan[] stages) => string.Create(CultureInfo.InvariantCulture,
        $"load;dur={stages[0].TotalMilliseconds:F2}, queue;dur={stages[1].TotalMilliseconds:F2}, paint;dur={stages[2].TotalMilliseconds:F2}, encode;dur={stages[3].TotalMilliseconds:F2}");

    private void Log(LayerException failure) => RequestLog.LayerFailed(logger, failure.Layer, http.TraceIdentifier, failure.InnerException!.Message);

    /// <summary>Causes may hold paths, so they go to the log and not to the client.</summary>
    public RequestException Explain(Exception error)
    {
        switch (error)
        {
            case RequestException known:
                return known;
            case LayerException failure:
                Log(failure);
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
                return new(StatusCodes.Status503ServiceUnavailable, null, FormattableString.Invariant($"The request was stopped after the limit of {site.Limits.Timeout.TotalSeconds} s."));
            default:
                RequestLog.Faulted(logger, error, http.TraceIdentifier);
                return new(StatusCodes.Status500InternalServerError, null, "The request failed because of a fault in the server. Its log has the cause.");
        }
    }
}
