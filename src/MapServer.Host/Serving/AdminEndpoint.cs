using MapServer.Host.Caching;
using MapServer.Host.Maps;
using MapServer.Host.Sites;

namespace MapServer.Host.Serving;

/// <summary>Answers <c>/admin</c>, which is absent unless a token is set.</summary>
internal static class AdminEndpoint
{
    public static Task PurgeAsync(Exchange exchange) => GuardAsync(exchange, async () =>
        {
            var (site, parameters) = (exchange.Site, new Parameters(exchange.Request.Query));

            // A misspelt key would otherwise widen the purge to everything.
            string[] known = ["layer", "layers", "bbox", "zoom"];
            if (
                exchange.Request.Query.Keys.FirstOrDefault(key =>
                    !known.Contains(key, StringComparer.OrdinalIgnoreCase) || parameters[key] is null
                ) is
                { } stray
            )
            {
                throw RequestException.Invalid(
                    RequestException.Quote(stray),
                    "A purge takes values for layer, bbox and zoom."
                );
            }

            if (exchange.Request.ContentLength > 0)
                throw RequestException.Invalid("body", "A purge takes layer, bbox and zoom in the query.");
            var (first, last) = parameters["zoom"] is { } zoom
                ? Parameters.ParseRange("zoom", zoom)
                : (0, int.MaxValue);
            double[]? degrees =
                parameters["bbox"] is { } text && ViewParameters.ParseBox("bbox", text, 360) is var box
                    ? Math.Max(-box.MinY, box.MaxY) <= 90
                        ? [box.MinX, box.MinY, box.MaxX, box.MaxY]
                        : throw RequestException.Invalid("bbox", "It is west,south,east,north in degrees.")
                    : null;
            string[]? layers = parameters[parameters.Either("layer", "layers")] is { } list
                ?
                [
                    .. LayerSelection
                        .Find(site, "layer", list)
                        .SelectMany(layer => layer.Leaves)
                        .Select(leaf => leaf.Name!)
                        .Distinct(),
                ]
                : null;

            var cache = site.Engine.Responses;
            cache.Purges.Add(
                new Purge(cache.Purges.NextNumber(site.Engine.Clock.GetUtcNow()), layers, degrees, first, last)
            );
            bool? shared = cache.Redis is { } redis ? await redis.SyncAsync(TimeSpan.FromSeconds(2)) : null;
            if (shared == false)
                exchange.Response.StatusCode = StatusCodes.Status202Accepted;
            await exchange.WriteJsonAsync(
                new
                {
                    purged = true,
                    layers,
                    shared,
                }
            );
        });

    public static Task ReloadAsync(Exchange exchange, SiteHost host) => GuardAsync(exchange, async () =>
        {
            var faults = await host.ReloadAsync();
            if (faults.Count > 0)
                exchange.Response.StatusCode = StatusCodes.Status422UnprocessableEntity;
            await exchange.WriteJsonAsync(new { reloaded = faults.Count == 0, faults });
        });

    private static Task GuardAsync(Exchange exchange, Func<Task> handle) =>
        exchange.GuardAsync(_ =>
        {
            if (
                (
                    exchange.Site.Configuration.Admin.Token is { Length: > 0 } given
                        ? given
                        : Environment.GetEnvironmentVariable("MAPSERVER_ADMIN_TOKEN")
                )?.Trim()
                is not { Length: > 0 } token
            )
            {
                throw new RequestException(StatusCodes.Status404NotFound, null, "There is no such resource.");
            }

            exchange.Response.Headers.CacheControl = "no-store";
            if (ApiKeys.Matches(ApiKeys.BearerOf(exchange.Request) ?? "", token))
                return handle();
            exchange.Response.Headers.WWWAuthenticate = "Bearer";
            throw new RequestException(
                StatusCodes.Status401Unauthorized,
                null,
                "The admin token is needed, as Authorization: Bearer <token>."
            );
        });
}
