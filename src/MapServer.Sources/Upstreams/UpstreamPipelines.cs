using Microsoft.Extensions.Http.Resilience;
using Polly;
using Polly.CircuitBreaker;
using Polly.Retry;
using Polly.Timeout;

namespace MapServer.Sources.Upstreams;

/// <summary>Builds the Polly pipelines through which requests to other servers go.</summary>
internal static class UpstreamPipelines
{
    private const int MaxQueuedRequests = 4096;
    private const double MinTimeoutSeconds = 0.01;
    private const double MaxTimeoutSeconds = 3600;

    /// <summary>
    /// Builds what all sources of one server share: a timeout, retries and a limit on concurrency. The timeout covers
    /// waiting and retries too.
    /// </summary>
    public static ResiliencePipeline ForServer(SourceOptions options)
    {
        var builder = new ResiliencePipelineBuilder();
        double timeoutSeconds = Math.Clamp(options.Timeout.TotalSeconds, MinTimeoutSeconds, MaxTimeoutSeconds);
        builder.AddTimeout(new HttpTimeoutStrategyOptions { Timeout = TimeSpan.FromSeconds(timeoutSeconds) });

        if (options.Retries > 0)
        {
            var retry = new RetryStrategyOptions
            {
                MaxRetryAttempts = options.Retries,
                Delay = TimeSpan.FromMilliseconds(100),
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
                ShouldHandle = attempt => ValueTask.FromResult(IsTransient(attempt.Outcome.Exception)),
            };
            builder.AddRetry(retry);
        }

        var limiter = new HttpRateLimiterStrategyOptions
        {
            DefaultRateLimiterOptions = new() { PermitLimit = options.Concurrency, QueueLimit = MaxQueuedRequests },
        };
        return builder.AddRateLimiter(limiter).Build();
    }

    /// <summary>Builds a circuit breaker. It goes outside the timeout, so that it counts silence as failure.</summary>
    public static ResiliencePipeline CircuitBreaker()
    {
        var breaker = new CircuitBreakerStrategyOptions
        {
            FailureRatio = 0.8,
            MinimumThroughput = 20,
            SamplingDuration = TimeSpan.FromSeconds(10),
            BreakDuration = TimeSpan.FromSeconds(3),
            ShouldHandle = attempt => ValueTask.FromResult(IsTransientOrTimeout(attempt.Outcome.Exception)),
        };
        return new ResiliencePipelineBuilder().AddCircuitBreaker(breaker).Build();
    }

    private static bool IsTransient(Exception? error) => error is HttpRequestException or IOException;

    private static bool IsTransientOrTimeout(Exception? error) =>
        IsTransient(error) || error is TimeoutRejectedException;
}
