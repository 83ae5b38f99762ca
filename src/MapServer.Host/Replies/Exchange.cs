using System.Text.Json;
using System.Text.Json.Serialization;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Replies;

/// <summary>One request with the site that it started on, and the means to answer it.</summary>
internal sealed class Exchange(HttpContext http, Site site, ILogger logger)
{
    /// <summary>A large body goes out in pieces, or the server would copy it whole while the client reads.</summary>
    private const int PieceBytes = 1 << 20;

    private const int MaxHops = 16;
    private const int MaxViaLength = 2000;

    private static readonly JsonSerializerOptions JsonOptions = new(JsonSerializerOptions.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public HttpContext Http => http;

    public ILogger Logger => logger;

    public HttpRequest Request => http.Request;

    public HttpResponse Response => http.Response;

    /// <summary>The site, with only the layers that this client may see.</summary>
    public Site Site => site;

    public Links Links => field ??= new Links(PublicUrl.Of(Request, site.Service), ApiKeyInQuery());

    /// <summary>The protocol's way to word a failure. <see cref="Failures"/> sets it when a guard starts.</summary>
    public Func<RequestException, Task>? WriteFailure { get; set; }

    /// <summary>How long the connection waits after the reply before its next request is read.</summary>
    public TimeSpan PauseAfterReply { get; set; }

    /// <summary>A value from the route. The router leaves an escaped slash as it is, so it is unescaped here.</summary>
    public string? this[string name] =>
        (Request.RouteValues[name] as string)?.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);

    /// <summary>The request's Via header, fit to be passed on to upstreams, or null if it has none.</summary>
    public string? Via
    {
        get
        {
            string via = Request.Headers.Via.ToString();
            return via.Length == 0 ? null : string.Concat(via.Where(MapHeaders.IsPrintableAscii));
        }
    }

    /// <summary>
    /// Whether the Via header shows that the request has passed through this very server, or through so many others
    /// that it must be going in a circle.
    /// </summary>
    public bool IsLooping()
    {
        string via = Request.Headers.Via.ToString();
        return via.Contains(site.Engine.Name, StringComparison.Ordinal)
            || via.AsSpan().Count(',') >= MaxHops
            || via.Length > MaxViaLength;
    }

    public async Task WriteAsync(string contentType, ReadOnlyMemory<byte> body)
    {
        Response.ContentType = contentType;
        Response.ContentLength = body.Length;
        Response.Headers.XContentTypeOptions = "nosniff";
        await WriteBodyAsync(body);
    }

    public async ValueTask WriteBodyAsync(ReadOnlyMemory<byte> body)
    {
        if (HttpMethods.IsHead(Request.Method))
            return;

        for (int offset = 0; offset < body.Length; offset += PieceBytes)
        {
            int length = Math.Min(PieceBytes, body.Length - offset);
            await Response.BodyWriter.WriteAsync(body.Slice(offset, length));
        }
    }

    /// <summary>Sends a value as JSON. Members that are null are left out.</summary>
    public Task WriteJsonAsync(object value) =>
        WriteAsync("application/json", JsonSerializer.SerializeToUtf8Bytes(value, JsonOptions));

    /// <summary>
    /// The API key that links must repeat: the one in the query, if the request was let in with a key.
    /// </summary>
    private string? ApiKeyInQuery()
    {
        if (site.KeyName is null)
            return null;

        string? key = Request.Query[Parameters.ApiKey].LastOrDefault();
        return string.IsNullOrEmpty(key) ? null : key;
    }
}
