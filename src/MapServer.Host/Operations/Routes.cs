using MapServer.Host.Maps;
using MapServer.Host.OgcApi;
using MapServer.Host.Tiles;
using MapServer.Host.Wms;
using MapServer.Host.Wmts;

namespace MapServer.Host.Operations;

/// <summary>Every route of the server.</summary>
internal static class Routes
{
    private static readonly string[] Get = ["GET", "HEAD"], GetOrPost = ["GET", "HEAD", "POST"], Post = ["POST"];

    public static void Map(WebApplication app)
    {
        var (host, logger) = (app.Services.GetRequiredService<SiteHost>(), app.Services.GetRequiredService<ILogger<Exchange>>());
        void Route(string tag, string pattern, string[] methods, string summary, Func<Exchange, Task> handle) => app.MapMethods(pattern, methods, (Delegate)(async Task (HttpContext http) =>
        {
            using var site = host.Lease();
            var exchange = new Exchange(http, site, logger);
            await (exchange.IsInLoop() ? exchange.GuardAsync(_ => throw new RequestException(StatusCodes.Status508LoopDetected, null, "This request has passed through this server before.")) : handle(exchange));
        })).WithTags(tag).WithSummary(summary);

        Route("WMS", "/wms", GetOrPost, "WMS 1.1.1 and 1.3.0: GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic", WmsEndpoint.HandleAsync);
        Route("WMS", "/explain", GetOrPost, "How the map of a GetMap query is drawn, and what became of each label", ExplainEndpoint.HandleAsync);
        Route("WMS", "/progressive", GetOrPost, "The map of a GetMap query from coarse to fine, as multipart/x-mixed-replace", ProgressiveEndpoint.HandleAsync);
        Route("Tiles", "/tiles/{layers}/{z}/{x}/{file}", Get, "An XYZ tile in Web Mercator. The file is y.png, y.jpg or y.webp, or y@2x.png for double resolution", XyzEndpoint.HandleAsync);
        Route("Tiles", "/tiles/{layers}.json", Get, "TileJSON 3.0", XyzEndpoint.DescribeAsync);
        Route("WMTS", "/wmts", GetOrPost, "WMTS 1.0 by key and value: GetCapabilities, GetTile and GetFeatureInfo", exchange => WmtsEndpoint.HandleAsync(exchange, null));
        Route("WMTS", "/wmts/1.0.0/WMTSCapabilities.xml", Get, "The capabilities", exchange => WmtsEndpoint.HandleAsync(exchange, "GetCapabilities"));
        Route("WMTS", WmtsEndpoint.TileRoute, Get, "A tile", exchange => WmtsEndpoint.HandleAsync(exchange, "GetTile"));
        Route("WMTS", WmtsEndpoint.InfoRoute, Get, "The features at a pixel of a tile", exchange => WmtsEndpoint.HandleAsync(exchange, "GetFeatureInfo"));
        Route("OGC API", "/ogcapi/{**path}", Get, "OGC API Maps and Tiles. The landing page, at the empty path, links to the rest", OgcApiEndpoint.HandleAsync);
        Route("Admin", "/admin/purge", Post, "Forgets cached tiles by layer, bbox and zoom, on every replica", AdminEndpoint.PurgeAsync);
        Route("Admin", "/admin/reload", Post, "Opens the configuration anew", exchange => AdminEndpoint.ReloadAsync(exchange, host));

        // The server listens only once every layer is open, so whenever it answers it is ready.
        Route("Health", "/health/live", Get, "The process answers", exchange => exchange.WriteAsync("text/plain", "live"u8.ToArray()));
        Route("Health", "/health/ready", Get, "Every layer is open", exchange => exchange.WriteAsync("text/plain", "ready"u8.ToArray()));
        app.MapGet("/", (HttpRequest request) => Results.Redirect(PublicUrl.Of(request, host.Current.Service) + "swagger/index.html")).ExcludeFromDescription();
    }
}
