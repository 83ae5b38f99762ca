using System.Buffers;
using System.Globalization;
using MapServer.Host.Serving;
using Serilog;
using Serilog.Events;
using Serilog.Formatting.Compact;
using ILogger = Microsoft.Extensions.Logging.ILogger;

namespace MapServer.Host.Observing;

/// <summary>The log's format, and what it says about requests. Headers are never logged, and a query loses whatever looks like a secret.</summary>
internal static partial class RequestLog
{
    public const string IdHeader = "X-Request-Id";
    private const int LongestId = 128,
        LongestTarget = 1000;
    private static readonly SearchValues<char> IdLetters = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.:="
    );
    private static readonly SearchValues<string> Secrets = SearchValues.Create(
        [ApiKeys.Parameter, "token", "secret", "pass", "auth"],
        StringComparison.OrdinalIgnoreCase
    );

    public static void Configure(LoggerConfiguration log)
    {
        log.MinimumLevel.Is(
                Enum.TryParse(
                    Environment.GetEnvironmentVariable("MAPSERVER_LOG_LEVEL"),
                    ignoreCase: true,
                    out LogEventLevel level
                )
                    ? level
                    : LogEventLevel.Information
            )
            .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
            .MinimumLevel.Override("Microsoft.Extensions.Hosting", LogEventLevel.Fatal)
            // While this logger is on at any level, the host makes a scope and an activity for each request.
            .MinimumLevel.Override("Microsoft.AspNetCore.Hosting.Diagnostics", LevelAlias.Off);
        bool isJson = Environment.GetEnvironmentVariable("MAPSERVER_LOG_FORMAT") is { Length: > 0 } format
            ? format.Equals("json", StringComparison.OrdinalIgnoreCase)
            : Environment.GetEnvironmentVariable("DOTNET_RUNNING_IN_CONTAINER") is "true" or "1";
        if (isJson)
        {
            log.WriteTo.Console(new RenderedCompactJsonFormatter());
        }
        else
        {
            log.WriteTo.Console(
                outputTemplate: "{Timestamp:HH:mm:ss} {Level:u3} {Message:j}{NewLine}{Exception}",
                formatProvider: CultureInfo.InvariantCulture
            );
        }
    }

    /// <summary>Takes over a proxy's id if it is a plain one, and tells the client the id.</summary>
    public static void Identify(HttpContext http)
    {
        if (
            http.Request.Headers[IdHeader] is [{ Length: > 0 and <= LongestId } given]
            && !given.AsSpan().ContainsAnyExcept(IdLetters)
        )
        {
            http.TraceIdentifier = given;
        }

        http.Response.Headers[IdHeader] = http.TraceIdentifier;
    }

    /// <summary>A refusal for overload is logged no louder than a success, since it comes by the thousand.</summary>
    public static void Finished(ILogger logger, HttpContext http, TimeSpan time)
    {
        var level = http.Response.StatusCode is >= 500 and not 503 ? LogLevel.Warning : LogLevel.Debug;
        if (!logger.IsEnabled(level))
            return;
        var pairs = http.Request.Query.Select(pair =>
            $"{pair.Key}={(pair.Key.AsSpan().ContainsAny(Secrets) ? "***" : pair.Value)}"
        );
        string whole = $"{http.Request.Path}?{string.Join('&', pairs)}".TrimEnd('?'),
            target = whole[..Math.Min(whole.Length, LongestTarget)];
        double milliseconds = Math.Round(time.TotalMilliseconds, 1);
        LogRequest(
            logger,
            level,
            http.Request.Method,
            target,
            http.Response.StatusCode,
            milliseconds,
            http.TraceIdentifier
        );
    }

    [LoggerMessage(LogLevel.Error, "Layer {Layer} failed in request {RequestId}: {Cause}")]
    public static partial void LayerFailed(ILogger logger, string layer, string requestId, string cause);

    [LoggerMessage(LogLevel.Error, "Request {RequestId} failed")]
    public static partial void Faulted(ILogger logger, Exception error, string requestId);

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    public static partial void Warn(ILogger logger, string warning);

    [LoggerMessage(Message = "{Method} {Target} gave {Status} in {Milliseconds} ms as request {RequestId}")]
    private static partial void LogRequest(
        ILogger logger,
        LogLevel level,
        string method,
        string target,
        int status,
        double milliseconds,
        string requestId
    );
}
