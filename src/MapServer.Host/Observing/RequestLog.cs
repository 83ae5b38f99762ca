using System.Buffers;
using MapServer.Host.Requests;

namespace MapServer.Host.Observing;

/// <summary>
/// What the log says about requests. Headers are never logged, and a query loses whatever looks like a secret.
/// </summary>
internal static partial class RequestLog
{
    public const string IdHeader = "X-Request-Id";

    private const int MaxIdLength = 128;
    private const int MaxTargetLength = 1000;

    private static readonly SearchValues<char> IdCharacters = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.:="
    );

    /// <summary>The value of a query parameter is hidden if its name holds one of these words.</summary>
    private static readonly SearchValues<string> SecretWords = SearchValues.Create(
        [Parameters.ApiKey, "token", "secret", "pass", "auth"],
        StringComparison.OrdinalIgnoreCase
    );

    /// <summary>Takes over a proxy's request id if it is a plain one, and tells the client the id.</summary>
    public static void Identify(HttpContext http)
    {
        var ids = http.Request.Headers[IdHeader];
        if (ids.Count == 1 && IsPlainId(ids[0]))
            http.TraceIdentifier = ids[0]!;

        http.Response.Headers[IdHeader] = http.TraceIdentifier;
    }

    /// <summary>
    /// Logs a request that has ended: a server error as a warning, and all else at debug level. A refusal for overload
    /// also gets debug level, since those come by the thousand.
    /// </summary>
    public static void Finished(ILogger logger, HttpContext http, TimeSpan time)
    {
        int status = http.Response.StatusCode;
        bool isServerError = status >= StatusCodes.Status500InternalServerError;
        bool isOverload = status == StatusCodes.Status503ServiceUnavailable;
        var level = isServerError && !isOverload ? LogLevel.Warning : LogLevel.Debug;
        if (!logger.IsEnabled(level))
            return;

        string target = TargetWithoutSecrets(http.Request);
        double milliseconds = Math.Round(time.TotalMilliseconds, digits: 1);
        LogRequest(logger, level, http.Request.Method, target, status, milliseconds, http.TraceIdentifier);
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

    private static bool IsPlainId(string? id) =>
        !string.IsNullOrEmpty(id) && id.Length <= MaxIdLength && !id.AsSpan().ContainsAnyExcept(IdCharacters);

    private static string TargetWithoutSecrets(HttpRequest request)
    {
        List<string> pairs = [];
        foreach (var (key, values) in request.Query)
        {
            bool isSecret = key.AsSpan().ContainsAny(SecretWords);
            pairs.Add(isSecret ? $"{key}=***" : $"{key}={values}");
        }

        string target = $"{request.Path}?{string.Join('&', pairs)}".TrimEnd('?');
        return target[..Math.Min(target.Length, MaxTargetLength)];
    }
}
