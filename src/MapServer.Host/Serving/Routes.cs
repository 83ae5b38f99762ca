using System.Diagnostics;
using MapServer.Host.Maps;
using MapServer.Host.Observing;
using MapServer.Host.OgcApi;
using MapServer.Host.Preview;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;
using MapServer.Host.Wms;
using MapServer.Host.Wmts;

namespace MapServer.Host.Serving;

/// <summary>Every route of the server, and what happens around each request.</summary>
internal sealed class Routes(WebApplication app, SiteHost host, ILogger<Exchange> logger)
{
    private const string Admin = "Admin",
        Operations = "Operations",
        Preview = "Preview";
    private static readonly string[] Get = ["GET", "HEAD"],
        GetOrPost = ["GET", "HEAD", "POST"],
        Post = ["POST"];

    public void Map()
    {
        Route(
            "WMS",
            "/wms",
            GetOrPost,
            "WMS 1.1.1 and 1.3.0: GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic",
            WmsEndpoint.HandleAsync
        );
        Route(
            "WMS",
            "/explain",
            GetOrPost,
            "How the map of a GetMap query is drawn, and what became of each label",
            ExplainEndpoint.HandleAsync
        );
        Route(
            "WMS",
            "/progressive",
            GetOrPost,
            "The map of a GetMap query from coarse to fine, as multipart/x-mixed-replace",
            ProgressiveEndpoint.HandleAsync
        );
        Route(
            "Tiles",
            "/tiles/{layers}/{z}/{x}/{file}",
            Get,
            "An XYZ tile in Web Mercator. The file is y.png, y.jpg or y.webp, or y@2x.png for double resolution",
            XyzEndpoint.HandleAsync
        );
        Route("Tiles", "/tiles/{layers}.json", Get, "TileJSON 3.0", XyzEndpoint.DescribeAsync);
        Route(
            "WMTS",
            "/wmts",
            GetOrPost,
            "WMTS 1.0 by key and value: GetCapabilities, GetTile and GetFeatureInfo",
            exchange => WmtsEndpoint.HandleAsync(exchange, null)
        );
        Route("WMTS", "/wmts/1.0.0/WMTSCapabilities.xml", Get, "The capabilities", exchange =>
            WmtsEndpoint.HandleAsync(exchange, "GetCapabilities")
        );
        Route("WMTS", WmtsEndpoint.TileRoute, Get, "A tile", exchange => WmtsEndpoint.HandleAsync(exchange, "GetTile"));
        Route("WMTS", WmtsEndpoint.InfoRoute, Get, "The features at a pixel of a tile", exchange =>
            WmtsEndpoint.HandleAsync(exchange, "GetFeatureInfo")
        );
        Route(
            "OGC API",
            "/ogcapi/{**path}",
            Get,
            "OGC API Maps and Tiles. The landing page, at the empty path, links to the rest",
            OgcApiEndpoint.HandleAsync
        );
        Route(
            Admin,
            "/admin/purge",
            Post,
            "Forgets cached tiles by layer, bbox and zoom, on every replica",
            AdminEndpoint.PurgeAsync
        );
        Route(Admin, "/admin/reload", Post, "Opens the configuration anew", exchange =>
            AdminEndpoint.ReloadAsync(exchange, host)
        );

        // The server listens only once every layer is open, so whenever it answers it is ready.
        Route(Operations, "/health/live", Get, "The process answers", exchange =>
            exchange.WriteAsync("text/plain", "live"u8.ToArray())
        );
        Route(Operations, "/health/ready", Get, "Every layer is open", exchange =>
            exchange.WriteAsync("text/plain", "ready"u8.ToArray())
        );
        Route(Operations, "/metrics", Get, "Prometheus metrics", async exchange =>
            await exchange.WriteAsync(
                "text/plain; version=0.0.4; charset=utf-8",
                await exchange.Site.Engine.Meters.CollectAsync(exchange.Site)
            )
        );

        Route(Preview, "/", Get, "The preview page", PreviewPage.WriteAsync).ExcludeFromDescription();
        Route(Preview, "/preview/site.json", Get, "The layers, for the preview page", PreviewData.WriteSiteAsync)
            .ExcludeFromDescription();
        Route(
                Preview,
                "/preview/box.json",
                Get,
                "A box in another CRS, for the preview page",
                PreviewData.WriteBoxAsync
            )
            .ExcludeFromDescription();
        Route(Preview, "/preview/{file}", Get, "The preview page's script and style sheet", PreviewPage.WriteFileAsync)
            .ExcludeFromDescription();
    }

    private static Task RefuseAsync(Exchange exchange, int status, string message) =>
        exchange.GuardAsync(_ => throw new RequestException(status, null, message));

    private RouteHandlerBuilder Route(
        string tag,
        string pattern,
        string[] methods,
        string summary,
        Func<Exchange, Task> handle
    )
    {
        string name = pattern.Split('/')[1] is { Length: > 0 } first ? first : "preview";
        return app.MapMethods(
                pattern,
                methods,
                (Delegate)((HttpContext http) => ServeAsync(http, name, seesAll: tag is Admin or Operations, handle))
            )
            .WithTags(tag)
            .WithSummary(summary);
    }

    /// <param name="seesAll">Whether the route does without API keys, since it serves no layer.</param>
    private async Task ServeAsync(HttpContext http, string route, bool seesAll, Func<Exchange, Task> handle)
    {
        long start = Stopwatch.GetTimestamp();
        using var site = host.Lease();
        RequestLog.Identify(http);
        var view = seesAll ? site : ApiKeys.ViewFor(http.Request, site);
        if (view != site)
            http.Response.Headers.Append("Vary", $"{ApiKeys.Header}, Authorization");
        if (view?.KeyName != null)
            http.Response.Headers.CacheControl = "private";
        if (view is null)
            http.Response.Headers.WWWAuthenticate = "Bearer";

        var exchange = new Exchange(http, view ?? site.SeenWith(null), logger);
        try
        {
            await (
                view is null ? RefuseAsync(exchange, StatusCodes.Status401Unauthorized, "This API key is not known.")
                : exchange.NoteRouteAndFindLoop()
                    ? RefuseAsync(
                        exchange,
                        StatusCodes.Status508LoopDetected,
                        "This request has passed through this server before."
                    )
                : handle(exchange)
            );
        }
        finally
        {
            var time = Stopwatch.GetElapsedTime(start);
            site.Engine.Meters.Request(route, http.Response.StatusCode, time);
            RequestLog.Finished(logger, http, time);
        }
        if (exchange.Rest > TimeSpan.Zero)
            await Task.Delay(exchange.Rest);
    }
}
