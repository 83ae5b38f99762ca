using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using System.Web;
using Microsoft.Extensions.Http.Resilience;
using Polly;
using Polly.CircuitBreaker;
using Polly.RateLimiting;
using Polly.Timeout;

namespace MapServer.Sources.Upstreams;

/// <param name="Lifetime">What its cache headers allow, if they say.</param>
/// <param name="Notices">Its warnings that another value of a dimension was used.</param>
internal sealed record UpstreamReply(
    HttpStatusCode Status,
    byte[] Body,
    string? ETag,
    TimeSpan? Lifetime,
    bool MayBeStored,
    bool IsStale,
    string[] Notices
);

/// <summary>Asks another server, with a source's credentials, under a timeout, retries, a circuit breaker and a limit on concurrency. Thread-safe.</summary>
internal sealed partial class UpstreamClient
{
    private const int LargestReply = 64 << 20,
        MostRedirects = 3,
        MostWaiting = 4096;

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

    private static readonly AsyncLocal<string?> Passed = new();
    private readonly ResiliencePipeline _pipeline;
    private readonly ConcurrentDictionary<string, ResiliencePipeline> _breakers = new();
    private readonly SourceOptions _options;
    private readonly Dictionary<string, string> _headers = new(StringComparer.OrdinalIgnoreCase);
    private readonly string[] _secrets,
        _credentials;
    private readonly string _via;
    private long _pending,
        _fetched,
        _failed;

    /// <param name="url">The configured address, whose server alone gets the credentials.</param>
    public UpstreamClient(string? url, SourceOptions options, SourceContext context)
    {
        Url =
            Uri.TryCreate(url, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"
                ? address
                : throw new SourceException("The source needs a `url` that starts with http:// or https://.");
        (_options, _via) = (options, "1.1 " + context.ServerName);
        string? login =
            options.Username != null ? $"{options.Username}:{options.Password}"
            : Url.UserInfo == "" ? null
            : Uri.UnescapeDataString(Url.UserInfo);
        string? encoded = login is null ? null : Convert.ToBase64String(Encoding.UTF8.GetBytes(login));
        if ((options.Token ?? encoded) != null)
            _headers["Authorization"] = options.Token is { } token ? "Bearer " + token.Trim() : "Basic " + encoded;
        foreach (var (name, value) in options.Headers ?? new Dictionary<string, string>())
            _headers[name] = value.Trim();
        if (
            _headers.Any(header =>
                !HeaderName().IsMatch(header.Key) || header.Value.Any(letter => letter is < ' ' or > '~')
            )
        )
        {
            throw new SourceException("A header or token has a character that HTTP does not allow.");
        }

        var query = HttpUtility.ParseQueryString(Url.Query);
        KeyValuePair<string, string>[] given =
        [
            .. _headers,
            .. options.Parameters ?? new Dictionary<string, string>(),
            .. query.AllKeys.Select(key => KeyValuePair.Create(key ?? "", query[key]!)),
        ];
        _credentials = Spellings([
            options.Token,
            encoded,
            login?.Split(':', 2)[^1],
            .. given.Where(pair => CredentialName().IsMatch(pair.Key)).Select(pair => pair.Value),
        ]);
        _secrets = [.. _credentials, .. Spellings(given.Select(pair => pair.Value))];
        _pipeline = context.Pipelines.GetOrAdd((Name, options.Timeout, options.Retries, options.Concurrency), _ =>
            Build(options)
        );
    }

    /// <summary>The Via header of the request that this flow of execution serves. It is passed on, so that a loop of servers is noticed.</summary>
    public static string? Via
    {
        get => Passed.Value;
        set => Passed.Value = value;
    }

    public Uri Url { get; }

    /// <summary>For messages. The rest of the address may hold secrets.</summary>
    public string Name => Url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);

    public (long Pending, long Fetched, long Failed) Counts => (_pending, _fetched, _failed);

    /// <summary>The address with its own query, less the keys that are given anew, and with the source's fixed parameters last of all.</summary>
    /// <param name="parameters">A null value only takes the key out.</param>
    public Uri With(Uri address, params IEnumerable<(string Key, string? Value)> parameters)
    {
        var all = new OrderedDictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (var (key, value) in parameters)
            all[key] = value;
        foreach (var (key, value) in (IsOwn(address) ? _options.Parameters : null) ?? new Dictionary<string, string>())
            all[key] = value;
        var kept = address
            .Query.TrimStart('?')
            .Split('&', StringSplitOptions.RemoveEmptyEntries)
            .Where(pair => !all.ContainsKey(pair.Split('=')[0]));
        static string Escape(string text) =>
            Uri.EscapeDataString(text)
                .Replace("%2C", ",", StringComparison.Ordinal)
                .Replace("%3A", ":", StringComparison.Ordinal);
        return new UriBuilder(address)
        {
            UserName = "",
            Password = "",
            Query = string.Join(
                '&',
                kept.Concat(
                    all.Where(pair => pair.Value != null).Select(pair => $"{Escape(pair.Key)}={Escape(pair.Value!)}")
                )
            ),
        }.Uri;
    }

    /// <summary>Fetches a reply and has it read. Either failing counts as a failed fetch.</summary>
    /// <exception cref="SourceException">The message names the server and the cause, and holds no secret.</exception>
    public async Task<T> GetAsync<T>(
        Uri address,
        string? etag,
        Func<UpstreamReply, T> read,
        CancellationToken cancellation
    )
    {
        Interlocked.Increment(ref _pending);
        try
        {
            var result = read(
                await BreakerFor(address)
                    .ExecuteAsync(
                        outer => _pipeline.ExecuteAsync(token => SendAsync(address, etag, token), outer),
                        cancellation
                    )
            );
            Interlocked.Increment(ref _fetched);
            return result;
        }
        catch (Exception error)
            when (error
                    is SourceException
                        or HttpRequestException
                        or IOException
                        or InvalidDataException
                        or ExecutionRejectedException
            )
        {
            Interlocked.Increment(ref _failed);
            string cause = error switch
            {
                TimeoutRejectedException => FormattableString.Invariant(
                    $"It did not answer within {_options.Timeout.TotalSeconds} s."
                ),
                BrokenCircuitException => "It has failed so often that it is left alone for a few seconds.",
                RateLimiterRejectedException => "Too many requests are waiting for it.",
                _ => error.Message,
            };
            throw new SourceException($"{Name}: {Scrub(cause)}")
            {
                IsUpstream = true,
                IsTimeout = error is TimeoutRejectedException,
            };
        }
        finally
        {
            Interlocked.Decrement(ref _pending);
        }
    }

    /// <summary>The start of a reply that is not what was asked for, as plain words.</summary>
    public string Excerpt(byte[] body) =>
        Scrub(PlainText.Of(Encoding.UTF8.GetString(body, 0, Math.Min(body.Length, 8192)))).ReplaceLineEndings(" ")
            is var text
        && text.Length > 300
            ? text[..300]
            : text;

    /// <summary>For messages: hides every fixed parameter and header.</summary>
    public string Scrub(string text) => Hide(text, _secrets);

    /// <summary>For data, in which a fixed parameter such as a year may well occur: hides only the credentials.</summary>
    public string ScrubData(string text) => Hide(text, _credentials);

    private static string Hide(string text, string[] secrets) =>
        secrets.Aggregate(text, (rest, secret) => rest.Replace(secret, "***", StringComparison.Ordinal));

    private static string[] Spellings(IEnumerable<string?> secrets) =>
        [
            .. secrets
                .OfType<string>()
                .Where(secret => secret.Length > 3)
                .SelectMany(secret => (string[])[secret, Uri.EscapeDataString(secret), WebUtility.HtmlEncode(secret)]),
        ];

    private static bool IsPassing(Exception? error) => error is HttpRequestException or IOException;

    /// <summary>What all sources of one server share. The timeout covers waiting and retries too.</summary>
    private static ResiliencePipeline Build(SourceOptions options)
    {
        var builder = new ResiliencePipelineBuilder().AddTimeout(
            new HttpTimeoutStrategyOptions
            {
                Timeout = TimeSpan.FromSeconds(Math.Clamp(options.Timeout.TotalSeconds, 0.01, 3600)),
            }
        );
        if (options.Retries > 0)
        {
            builder.AddRetry(
                new()
                {
                    MaxRetryAttempts = options.Retries,
                    Delay = TimeSpan.FromMilliseconds(100),
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                    ShouldHandle = attempt => new(IsPassing(attempt.Outcome.Exception)),
                }
            );
        }
        return builder
            .AddRateLimiter(
                new HttpRateLimiterStrategyOptions
                {
                    DefaultRateLimiterOptions = new() { PermitLimit = options.Concurrency, QueueLimit = MostWaiting },
                }
            )
            .Build();
    }

    private static TimeSpan? LifetimeOf(HttpResponseMessage reply) =>
        reply.Headers.CacheControl is { NoCache: true } or { NoStore: true }
            ? TimeSpan.Zero
            : (reply.Headers.CacheControl?.SharedMaxAge ?? reply.Headers.CacheControl?.MaxAge)
                - (reply.Headers.Age ?? default)
                ?? reply.Content.Headers.Expires - (reply.Headers.Date ?? DateTimeOffset.UtcNow);

    [GeneratedRegex("key|token|pass|pwd|secret|auth|sig|cookie|session|credential", RegexOptions.IgnoreCase)]
    private static partial Regex CredentialName();

    [GeneratedRegex(@"^[A-Za-z0-9_.-]+\z")]
    private static partial Regex HeaderName();

    /// <summary>One for each layer, so that a broken one does not shut out the others. It lies outside the timeout, so that it counts silence as failure.</summary>
    private ResiliencePipeline BreakerFor(Uri address) =>
        _breakers.GetOrAdd(HttpUtility.ParseQueryString(address.Query)["LAYERS"] ?? "", _ =>
            new ResiliencePipelineBuilder()
                .AddCircuitBreaker(
                    new CircuitBreakerStrategyOptions
                    {
                        FailureRatio = 0.8,
                        MinimumThroughput = 20,
                        SamplingDuration = TimeSpan.FromSeconds(10),
                        BreakDuration = TimeSpan.FromSeconds(3),
                        ShouldHandle = attempt =>
                            new(
                                IsPassing(attempt.Outcome.Exception)
                                    || attempt.Outcome.Exception is TimeoutRejectedException
                            ),
                    }
                )
                .Build()
        );

    /// <summary>WMS words these in a way that is no valid Warning header, so they are read as text.</summary>
    private string[] NoticesOf(HttpResponseMessage reply) =>
        reply.Headers.NonValidated.TryGetValues("Warning", out var warnings)
            ?
            [
                .. warnings
                    .Where(text => text.StartsWith("99 ", StringComparison.Ordinal) && text.Length <= 300)
                    .Take(8)
                    .Select(ScrubData),
            ]
            : [];

    private bool IsOwn(Uri address) =>
        Uri.Compare(
            address,
            Url,
            UriComponents.SchemeAndServer,
            UriFormat.UriEscaped,
            StringComparison.OrdinalIgnoreCase
        ) == 0
        || _options.Subdomains != null
            && address.Scheme == Url.Scheme
            && address.Port == Url.Port
            && _options.Subdomains.Any(name =>
                address.Host == new Uri(_options.Url!.Replace("{s}", name, StringComparison.Ordinal)).Host
            );

    private async ValueTask<UpstreamReply> SendAsync(Uri address, string? etag, CancellationToken cancellation)
    {
        for (int redirects = 0; ; redirects++)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, address);
            foreach (var (name, value) in IsOwn(address) ? _headers : [])
                request.Headers.TryAddWithoutValidation(name, value);
            if (!request.Headers.Contains("User-Agent"))
                request.Headers.TryAddWithoutValidation("User-Agent", "MapServer");
            request.Headers.TryAddWithoutValidation("Via", Via is null ? _via : $"{Via}, {_via}");
            if (etag != null)
                request.Headers.TryAddWithoutValidation("If-None-Match", etag);

            using var reply = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
            if ((int)reply.StatusCode is 301 or 302 or 303 or 307 or 308)
            {
                address =
                    redirects < MostRedirects
                    && Uri.TryCreate(address, reply.Headers.Location, out var next)
                    && (next.Scheme == "https" || next.Scheme == address.Scheme)
                        ? next
                        : throw new SourceException("It redirects too often, or away from HTTPS.");
                continue;
            }
            if (reply.StatusCode == HttpStatusCode.LoopDetected)
                throw new SourceException("It leads back to this server, in a loop.");
            if (reply.Headers.Contains("X-Map-Incomplete"))
                throw new SourceException("Its map lacks some layers.");
            try
            {
                await reply.Content.LoadIntoBufferAsync(LargestReply, cancellation);
            }
            catch (HttpRequestException error)
                when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
            {
                throw new SourceException($"Its reply is over the limit of {LargestReply >> 20} MB.");
            }
            byte[] body = await reply.Content.ReadAsByteArrayAsync(cancellation);
            return (int)reply.StatusCode is >= 500 or 408 or 429
                ? throw new HttpRequestException($"It answered with status {(int)reply.StatusCode}. {Excerpt(body)}")
                : new(
                    reply.StatusCode,
                    body,
                    reply.Headers.ETag?.ToString(),
                    LifetimeOf(reply),
                    reply.Headers.CacheControl?.NoStore != true,
                    reply.Headers.Contains("X-Map-Stale"),
                    NoticesOf(reply)
                );
        }
    }
}
