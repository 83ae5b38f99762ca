using MapServer.Host.OgcApi;
using MapServer.Host.Preview;
using MapServer.Host.Replies;
using MapServer.Host.Wms;
using MapServer.Host.Wmts;
using MapServer.Host.Xyz;

namespace MapServer.Host.Serving;

/// <summary>Every route of the server. A route's tag is its heading in the OpenAPI document.</summary>
internal sealed class Routes(WebApplication app, SiteHost host, ILogger logger)
{
    private const string AdminTag = "Admin";
    private const string OperationsTag = "Operations";

    private static readonly string[] Get = ["GET", "HEAD"];
    private static readonly string[] GetOrPost = ["GET", "HEAD", "POST"];
    private static readonly string[] Post = ["POST"];

    private readonly RequestPipeline _pipeline = new(host, logger);

    public void Map()
    {
        MapWms();
        MapXyz();
        MapWmts();
        MapOgcApi();
        MapAdmin();
        MapOperations();
        MapPreview();
    }

    /// <param name="operation">The operation that the path stands for; null if a parameter names it.</param>
    private static Func<Exchange, Task> WmtsHandler(string? operation) =>
        exchange => WmtsEndpoint.HandleAsync(exchange, operation);

    private static async Task WriteMetricsAsync(Exchange exchange)
    {
        var presentState = StateMetrics.Read(exchange.Site);
        byte[] metrics = await exchange.Site.Engine.Meters.CollectAsync(presentState);
        await exchange.WriteAsync("text/plain; version=0.0.4; charset=utf-8", metrics);
    }

    private void MapWms()
    {
        const string Tag = "WMS";
        Route(Tag, "/wms", GetOrPost, WmsEndpoint.HandleAsync)
            .WithSummary("WMS 1.1.1 and 1.3.0: GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic");
        Route(Tag, "/explain", GetOrPost, ExplainEndpoint.HandleAsync)
            .WithSummary("How the map of a GetMap query is drawn, and what became of each label");
        Route(Tag, "/progressive", GetOrPost, ProgressiveEndpoint.HandleAsync)
            .WithSummary("The map of a GetMap query from coarse to fine, as multipart/x-mixed-replace");
    }

    private void MapXyz()
    {
        const string Tag = "Tiles";
        Route(Tag, "/tiles/{layers}/{z}/{x}/{file}", Get, XyzEndpoint.HandleAsync)
            .WithSummary(
                "An XYZ tile in Web Mercator. The file is y.png, y.jpg or y.webp, or y@2x.png for double resolution"
            );
        Route(Tag, "/tiles/{layers}.json", Get, XyzEndpoint.DescribeAsync).WithSummary("TileJSON 3.0");
    }

    private void MapWmts()
    {
        const string Tag = "WMTS";
        Route(Tag, "/wmts", GetOrPost, WmtsHandler(operation: null))
            .WithSummary("WMTS 1.0 by key and value: GetCapabilities, GetTile and GetFeatureInfo");
        Route(Tag, "/wmts/1.0.0/WMTSCapabilities.xml", Get, WmtsHandler("GetCapabilities"))
            .WithSummary("The capabilities");
        Route(Tag, WmtsEndpoint.TileRoute, Get, WmtsHandler("GetTile")).WithSummary("A tile");
        Route(Tag, WmtsEndpoint.InfoRoute, Get, WmtsHandler("GetFeatureInfo"))
            .WithSummary("The features at a pixel of a tile");
    }

    private void MapOgcApi()
    {
        Route("OGC API", "/ogcapi/{**path}", Get, OgcApiEndpoint.HandleAsync)
            .WithSummary("OGC API Maps and Tiles. The landing page, at the empty path, links to the rest");
    }

    private void MapAdmin()
    {
        Route(AdminTag, "/admin/purge", Post, AdminEndpoint.PurgeAsync)
            .WithSummary("Forgets cached tiles by layer, bbox and zoom, on every replica");
        Route(AdminTag, "/admin/reload", Post, exchange => AdminEndpoint.ReloadAsync(exchange, host))
            .WithSummary("Opens the configuration anew");
    }

    private void MapOperations()
    {
        Route(OperationsTag, "/health/live", Get, exchange => exchange.WriteAsync("text/plain", "live"u8.ToArray()))
            .WithSummary("The process answers");

        // The server listens only once every layer is open, so whenever it answers it is ready.
        Route(OperationsTag, "/health/ready", Get, exchange => exchange.WriteAsync("text/plain", "ready"u8.ToArray()))
            .WithSummary("Every layer is open");

        Route(OperationsTag, "/metrics", Get, WriteMetricsAsync).WithSummary("Prometheus metrics");
    }

    /// <summary>Maps the preview page, the data that it asks for, and its script and style sheet.</summary>
    private void MapPreview()
    {
        const string Tag = "Preview";
        Route(Tag, "/", Get, PreviewPage.WriteAsync).ExcludeFromDescription();
        Route(Tag, "/preview/site.json", Get, PreviewData.WriteSiteAsync).ExcludeFromDescription();
        Route(Tag, "/preview/box.json", Get, PreviewData.WriteBoxAsync).ExcludeFromDescription();
        Route(Tag, "/preview/{file}", Get, PreviewPage.WriteFileAsync).ExcludeFromDescription();
    }

    private RouteHandlerBuilder Route(string tag, string pattern, string[] methods, Func<Exchange, Task> handle)
    {
        string firstSegment = pattern.TrimStart('/').Split('/')[0];
        string routeName = firstSegment == "" ? "preview" : firstSegment;
        bool ignoresApiKeys = tag is AdminTag or OperationsTag;

        // Only a handler of type Delegate, unlike a RequestDelegate, appears in the OpenAPI document.
        Delegate serve = (HttpContext http) => _pipeline.ServeAsync(http, routeName, ignoresApiKeys, handle);
        return app.MapMethods(pattern, methods, serve).WithTags(tag);
    }
}
