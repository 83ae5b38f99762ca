using MapServer.Host.Caching;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Serving;

/// <summary>Answers <c>/admin</c>, which is absent unless a token is set.</summary>
internal static class AdminEndpoint
{
    private const double MaxLatitude = 90;
    private const double WorldWidthDegrees = 360;

    private static readonly string[] PurgeKeys = ["layer", "layers", "bbox", "zoom"];
    private static readonly TimeSpan RedisTimeout = TimeSpan.FromSeconds(2);

    public static Task PurgeAsync(Exchange exchange) => AsAdminAsync(exchange, () => RunPurgeAsync(exchange));

    public static Task ReloadAsync(Exchange exchange, SiteHost host) =>
        AsAdminAsync(exchange, () => RunReloadAsync(exchange, host));

    private static Task AsAdminAsync(Exchange exchange, Func<Task> handle) =>
        exchange.GuardAsync(_ =>
        {
            RequireToken(exchange);
            return handle();
        });

    private static void RequireToken(Exchange exchange)
    {
        string? token = AdminTokenOf(exchange.Site);
        if (string.IsNullOrEmpty(token))
            throw new RequestException(StatusCodes.Status404NotFound, code: null, "There is no such resource.");

        exchange.Response.Headers.CacheControl = "no-store";
        string given = ApiKeys.BearerOf(exchange.Request) ?? "";
        if (ApiKeys.Matches(given, token))
            return;

        exchange.Response.Headers.WWWAuthenticate = "Bearer";
        throw new RequestException(
            StatusCodes.Status401Unauthorized,
            code: null,
            "The admin token is needed, as Authorization: Bearer <token>."
        );
    }

    private static string? AdminTokenOf(Site site)
    {
        string? token = site.Configuration.Admin.Token;
        if (string.IsNullOrEmpty(token))
            token = Environment.GetEnvironmentVariable("MAPSERVER_ADMIN_TOKEN");
        return token?.Trim();
    }

    private static async Task RunReloadAsync(Exchange exchange, SiteHost host)
    {
        var faults = await host.ReloadAsync();
        if (faults.Count > 0)
            exchange.Response.StatusCode = StatusCodes.Status422UnprocessableEntity;
        await exchange.WriteJsonAsync(new { reloaded = faults.Count == 0, faults });
    }

    private static async Task RunPurgeAsync(Exchange exchange)
    {
        var cache = exchange.Site.Engine.Responses;
        var purge = ReadPurge(exchange);
        cache.Purges.Add(purge);

        // Whether the purge has reached Redis stays null on a server without Redis. If Redis does not answer now, the
        // other replicas learn of the purge once it does.
        bool? isShared = null;
        if (cache.Redis != null)
            isShared = await cache.Redis.SyncAsync(RedisTimeout);
        if (isShared == false)
            exchange.Response.StatusCode = StatusCodes.Status202Accepted;

        var reply = new
        {
            purged = true,
            layers = purge.Layers,
            shared = isShared,
        };
        await exchange.WriteJsonAsync(reply);
    }

    private static Purge ReadPurge(Exchange exchange)
    {
        var parameters = new Parameters(exchange.Request.Query);
        RefuseStrayInput(exchange.Request, parameters);

        var (firstZoom, lastZoom) = ReadZooms(parameters);
        double[]? degrees = ReadDegrees(parameters);
        string[]? layers = ReadLayerNames(exchange.Site, parameters);

        var engine = exchange.Site.Engine;
        long number = engine.Responses.Purges.NextNumber(engine.Clock.GetUtcNow());
        return new Purge(number, layers, degrees, firstZoom, lastZoom);
    }

    /// <summary>Refuses a misspelt key, an empty value or a body. Ignoring one would widen the purge.</summary>
    private static void RefuseStrayInput(HttpRequest request, Parameters parameters)
    {
        foreach (string key in request.Query.Keys)
        {
            bool isKnown = PurgeKeys.Contains(key, StringComparer.OrdinalIgnoreCase);
            if (isKnown && parameters[key] != null)
                continue;

            string quotedKey = RequestException.Quote(key);
            throw RequestException.Invalid(quotedKey, "A purge takes values for layer, bbox and zoom.");
        }

        if (request.ContentLength > 0)
            throw RequestException.Invalid("body", "A purge takes layer, bbox and zoom in the query.");
    }

    private static (int First, int Last) ReadZooms(Parameters parameters) =>
        parameters["zoom"] is { } text ? Parameters.ParseRange("zoom", text) : (First: 0, Last: int.MaxValue);

    private static double[]? ReadDegrees(Parameters parameters)
    {
        if (parameters["bbox"] is not { } text)
            return null;

        var box = ViewParameters.ParseBox("bbox", text, world: WorldWidthDegrees);
        if (box.MinY < -MaxLatitude || box.MaxY > MaxLatitude)
            throw RequestException.Invalid("bbox", "It is west,south,east,north in degrees.");
        return [box.MinX, box.MinY, box.MaxX, box.MaxY];
    }

    /// <summary>Reads the layers to purge, with each group replaced by its members.</summary>
    private static string[]? ReadLayerNames(Site site, Parameters parameters)
    {
        string key = parameters.PresentKey("layer", "layers");
        if (parameters[key] is not { } list)
            return null;

        var leaves = LayerSelection.Find(site, "layer", list).SelectMany(layer => layer.Leaves);
        return leaves.Select(leaf => leaf.Name!).Distinct().ToArray();
    }
}
