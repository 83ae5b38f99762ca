using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Web;
using MapServer.Rendering.Loading;
using Polly;
using Polly.CircuitBreaker;
using Polly.RateLimiting;
using Polly.Timeout;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Asks another server, with a source's credentials, under a timeout, retries, a circuit breaker and a limit on
/// concurrency. Thread-safe.
/// </summary>
internal sealed class UpstreamClient
{
    private const int MaxReplyMegabytes = 64;
    private const int MaxReplyBytes = MaxReplyMegabytes << 20;
    private const int MaxRedirects = 3;
    private const string ViaHttpVersion = "1.1";

    private const int ExcerptSourceBytes = 8192;
    private const int MaxExcerptLength = 300;

    /// <summary>WMS gives this code to a warning that another value of a dimension was used.</summary>
    private const string NoticePrefix = "99 ";

    private const int MaxNotices = 8;
    private const int MaxNoticeLength = 300;

    private static readonly HttpClient Http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            AutomaticDecompression = DecompressionMethods.All,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        }
    )
    {
        Timeout = Timeout.InfiniteTimeSpan,
    };

    private readonly SourceOptions _options;
    private readonly UpstreamCredentials _credentials;
    private readonly ResiliencePipeline _serverPipeline;
    private readonly ConcurrentDictionary<string, ResiliencePipeline> _breakersByLayers = new();

    /// <summary>This server's entry in the Via header.</summary>
    private readonly string _viaEntry;

    private long _pending;
    private long _fetched;
    private long _failed;

    /// <param name="url">The configured address, whose server alone gets the credentials.</param>
    public UpstreamClient(string? url, SourceOptions options, SourceContext context)
    {
        Url = ParseHttpUrl(url)
            ?? throw new SourceException("The source needs a `url` that starts with http:// or https://.");
        _options = options;
        _viaEntry = ViaHttpVersion + " " + context.ServerName;
        _credentials = new UpstreamCredentials(Url, options);

        var serverAndLimits = (Name, options.Timeout, options.Retries, options.Concurrency);
        _serverPipeline = context.Pipelines.GetOrAdd(serverAndLimits, _ => UpstreamPipelines.ForServer(options));
    }

    public Uri Url { get; }

    /// <summary>The scheme and server, for messages. The rest of the address may hold secrets.</summary>
    public string Name => Url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);

    public (long Pending, long Fetched, long Failed) Counts => (_pending, _fetched, _failed);

    /// <summary>Gives null for anything but an absolute HTTP or HTTPS address.</summary>
    public static Uri? ParseHttpUrl(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url : null;

    /// <summary>
    /// Adds parameters to an address. They replace those of the same name in its query, and the source's fixed
    /// parameters replace both.
    /// </summary>
    /// <param name="parameters">A null value only takes the key out.</param>
    public Uri WithParameters(Uri address, params IEnumerable<(string Key, string? Value)> parameters)
    {
        var added = new OrderedDictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (var (key, value) in parameters)
            added[key] = value;
        if (IsConfiguredServer(address) && _options.Parameters != null)
        {
            foreach (var (key, value) in _options.Parameters)
                added[key] = value;
        }

        string[] existingPairs = address.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries);
        var keptPairs = existingPairs.Where(pair => !added.ContainsKey(pair.Split('=')[0]));
        var addedPairs = added
            .Where(pair => pair.Value != null)
            .Select(pair => $"{Escape(pair.Key)}={Escape(pair.Value!)}");
        var builder = new UriBuilder(address)
        {
            UserName = "",
            Password = "",
            Query = string.Join('&', keptPairs.Concat(addedPairs)),
        };
        return builder.Uri;
    }

    /// <summary>Fetches a reply and has it read. A failure of either step counts as a failed fetch.</summary>
    /// <exception cref="SourceException">The message names the server and the cause, and holds no secret.</exception>
    public async Task<T> GetAsync<T>(Uri address, string? etag, Func<UpstreamReply, T> read, RequestScope scope)
    {
        ValueTask<UpstreamReply> SendThroughServerPipeline(CancellationToken breakerToken) =>
            _serverPipeline.ExecuteAsync(
                token => SendAsync(address, etag, scope with { Cancellation = token }),
                breakerToken
            );

        Interlocked.Increment(ref _pending);
        try
        {
            var reply = await BreakerFor(address).ExecuteAsync(SendThroughServerPipeline, scope.Cancellation);
            var result = read(reply);
            Interlocked.Increment(ref _fetched);
            return result;
        }
        catch (Exception error) when (IsUpstreamFailure(error))
        {
            Interlocked.Increment(ref _failed);
            throw new SourceException($"{Name}: {_credentials.ScrubMessage(CauseOf(error))}")
            {
                IsUpstream = true,
                IsTimeout = error is TimeoutRejectedException,
                LimitAdvice = (error as SourceException)?.LimitAdvice,
            };
        }
        finally
        {
            Interlocked.Decrement(ref _pending);
        }
    }

    /// <summary>Gives the start of a reply that is not what was asked for, as plain words without secrets.</summary>
    public string Excerpt(byte[] body)
    {
        string markup = Encoding.UTF8.GetString(body.AsSpan(0, Math.Min(body.Length, ExcerptSourceBytes)));
        string text = _credentials.ScrubMessage(PlainText.Of(markup)).ReplaceLineEndings(" ");
        return text.Length > MaxExcerptLength ? text[..MaxExcerptLength] : text;
    }

    /// <inheritdoc cref="UpstreamCredentials.ScrubData"/>
    public string ScrubData(string text) => _credentials.ScrubData(text);

    /// <summary>Escapes part of a query, but leaves commas and colons as they are.</summary>
    private static string Escape(string text) =>
        Uri.EscapeDataString(text)
            .Replace("%2C", ",", StringComparison.Ordinal)
            .Replace("%3A", ":", StringComparison.Ordinal);

    private static bool IsUpstreamFailure(Exception error) =>
        error
            is SourceException
                or HttpRequestException
                or IOException
                or InvalidDataException
                or ExecutionRejectedException;

    private static bool IsRedirect(HttpStatusCode status) =>
        status
            is HttpStatusCode.MovedPermanently
                or HttpStatusCode.Found
                or HttpStatusCode.SeeOther
                or HttpStatusCode.TemporaryRedirect
                or HttpStatusCode.PermanentRedirect;

    private static bool IsWorthRetrying(HttpStatusCode status) =>
        status
            is >= HttpStatusCode.InternalServerError
                or HttpStatusCode.RequestTimeout
                or HttpStatusCode.TooManyRequests;

    /// <summary>Gives null if a redirect has no valid target, or would leave HTTPS.</summary>
    private static Uri? RedirectTarget(Uri address, HttpResponseMessage response)
    {
        if (!Uri.TryCreate(address, response.Headers.Location, out var target))
            return null;
        return target.Scheme == "https" || target.Scheme == address.Scheme ? target : null;
    }

    /// <summary>Gives how long the cache headers allow a reply to be kept, or null if they do not say.</summary>
    private static TimeSpan? LifetimeOf(HttpResponseMessage response)
    {
        var cacheControl = response.Headers.CacheControl;
        if (cacheControl != null && (cacheControl.NoCache || cacheControl.NoStore))
            return TimeSpan.Zero;
        if ((cacheControl?.SharedMaxAge ?? cacheControl?.MaxAge) is { } maxAge)
            return maxAge - (response.Headers.Age ?? TimeSpan.Zero);
        return response.Content.Headers.Expires - (response.Headers.Date ?? DateTimeOffset.UtcNow);
    }

    private static async ValueTask<byte[]> ReadBodyAsync(HttpContent content, CancellationToken cancellation)
    {
        try
        {
            await content.LoadIntoBufferAsync(MaxReplyBytes, cancellation);
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            throw SourceException.PastLimit(
                $"The upstream's reply is over the limit of {MaxReplyMegabytes} MB. "
                    + "For a WMS, ask for a smaller map, or give the source a `maxWidth` and a `maxHeight`."
            );
        }
        return await content.ReadAsByteArrayAsync(cancellation);
    }

    private string CauseOf(Exception error) =>
        error switch
        {
            TimeoutRejectedException => FormattableString.Invariant(
                $"It did not answer within {_options.Timeout.TotalSeconds} s."
            ),
            BrokenCircuitException => "It has failed so often that it is left alone for a few seconds.",
            RateLimiterRejectedException => "Too many requests are waiting for it.",
            _ => error.Message,
        };

    /// <summary>Each layer has its own circuit breaker, so that a broken layer does not shut out the others.</summary>
    private ResiliencePipeline BreakerFor(Uri address)
    {
        string layers = HttpUtility.ParseQueryString(address.Query)["LAYERS"] ?? "";
        return _breakersByLayers.GetOrAdd(layers, _ => UpstreamPipelines.CircuitBreaker());
    }

    /// <summary>WMS words its notices in a way that is no valid Warning header, so they are read as text.</summary>
    private string[] NoticesOf(HttpResponseMessage response)
    {
        if (!response.Headers.NonValidated.TryGetValues("Warning", out var warnings))
            return [];
        var notices = warnings.Where(text =>
            text.StartsWith(NoticePrefix, StringComparison.Ordinal) && text.Length <= MaxNoticeLength
        );
        return [.. notices.Take(MaxNotices).Select(ScrubData)];
    }

    /// <summary>Whether an address is on the configured server or one of its configured subdomains.</summary>
    private bool IsConfiguredServer(Uri address)
    {
        int comparison = Uri.Compare(
            address,
            Url,
            UriComponents.SchemeAndServer,
            UriFormat.UriEscaped,
            StringComparison.OrdinalIgnoreCase
        );
        if (comparison == 0)
            return true;
        if (_options.Subdomains is null || address.Scheme != Url.Scheme || address.Port != Url.Port)
            return false;

        foreach (string subdomain in _options.Subdomains)
        {
            var url = new Uri(_options.Url!.Replace("{s}", subdomain, StringComparison.Ordinal));
            if (address.Host == url.Host)
                return true;
        }
        return false;
    }

    /// <summary>Makes one attempt. Redirects are followed here, so that no other server gets the credentials.</summary>
    private async ValueTask<UpstreamReply> SendAsync(Uri address, string? etag, RequestScope scope)
    {
        for (int redirects = 0; redirects <= MaxRedirects; redirects++)
        {
            using var request = BuildRequest(address, etag, scope.Via);
            using var response = await Http.SendAsync(
                request,
                HttpCompletionOption.ResponseHeadersRead,
                scope.Cancellation
            );
            if (!IsRedirect(response.StatusCode))
                return await ReadReplyAsync(response, scope.Cancellation);

            if (RedirectTarget(address, response) is not { } target)
                break;
            address = target;
        }
        throw new SourceException("It redirects too often, or away from HTTPS.");
    }

    private HttpRequestMessage BuildRequest(Uri address, string? etag, string? via)
    {
        var request = new HttpRequestMessage(HttpMethod.Get, address);
        if (IsConfiguredServer(address))
            _credentials.AddHeadersTo(request);
        if (!request.Headers.Contains("User-Agent"))
            request.Headers.TryAddWithoutValidation("User-Agent", "MapServer");
        request.Headers.TryAddWithoutValidation("Via", via is null ? _viaEntry : $"{via}, {_viaEntry}");
        if (etag != null)
            request.Headers.TryAddWithoutValidation("If-None-Match", etag);
        return request;
    }

    private async ValueTask<UpstreamReply> ReadReplyAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        if (response.StatusCode == HttpStatusCode.LoopDetected)
            throw new SourceException("It leads back to this server, in a loop.");
        if (response.Headers.Contains("X-Map-Incomplete"))
            throw new SourceException("Its map lacks some layers.");

        byte[] body = await ReadBodyAsync(response.Content, cancellation);
        if (IsWorthRetrying(response.StatusCode))
            throw new HttpRequestException($"It answered with status {(int)response.StatusCode}. {Excerpt(body)}");

        return new UpstreamReply(
            response.StatusCode,
            body,
            response.Headers.ETag?.ToString(),
            LifetimeOf(response),
            MayBeStored: response.Headers.CacheControl?.NoStore != true,
            IsStale: response.Headers.Contains("X-Map-Stale"),
            NoticesOf(response)
        );
    }
}
