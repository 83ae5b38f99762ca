using System.Text.Json;
using System.Text.Json.Serialization;
using MapServer.Host.Serving;
using MapServer.Host.Sites;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Maps;

/// <summary>One request with the site that it started on, and the means to answer it.</summary>
internal sealed class Exchange(HttpContext http, Site site, ILogger logger)
{
    /// <summary>A large body goes out in pieces, or the server would copy it whole while the client reads.</summary>
    private const int Piece = 1 << 20;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public HttpContext Http => http;

    public ILogger Logger => logger;

    public HttpRequest Request => http.Request;

    public HttpResponse Response => http.Response;

    /// <summary>With only the layers that this client may see.</summary>
    public Site Site => site;

    public Links Links =>
        field ??= new(
            PublicUrl.Of(Request, site.Service),
            site.KeyName != null && Request.Query[ApiKeys.Parameter].LastOrDefault() is { Length: > 0 } key ? key : null
        );

    /// <summary>The protocol's way to word a failure, once a guard is running.</summary>
    public Func<RequestException, Task>? WriteFailure { get; set; }

    /// <summary>How long the connection waits after the reply before its next request is read.</summary>
    public TimeSpan Rest { get; set; }

    /// <summary>A part of the route. The router leaves an escaped slash as it is.</summary>
    public string? this[string name] =>
        (Request.RouteValues[name] as string)?.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the request comes from this very server, or from a chain too long to be meant. Otherwise its route is noted for our upstreams.</summary>
    public bool NoteRouteAndFindLoop()
    {
        const int MostHops = 16,
            LongestRoute = 2000;
        if (Request.Headers.Via.ToString() is not { Length: > 0 } via)
            return false;
        UpstreamClient.Via = string.Concat(via.Where(letter => letter is >= ' ' and <= '~'));
        return via.Contains(site.Engine.Name, StringComparison.Ordinal)
            || via.AsSpan().Count(',') >= MostHops
            || via.Length > LongestRoute;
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
        for (int at = 0; at < body.Length && !HttpMethods.IsHead(Request.Method); at += Piece)
            await Response.BodyWriter.WriteAsync(body.Slice(at, Math.Min(Piece, body.Length - at)));
    }

    /// <summary>Members that are null are left out.</summary>
    public Task WriteJsonAsync(object value) =>
        WriteAsync("application/json", JsonSerializer.SerializeToUtf8Bytes(value, Json));
}
