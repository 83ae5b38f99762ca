using MapServer.Host.Layers;
using MapServer.Host.Replies;
using MapServer.Host.Sites;
using MapServer.Host.Wms;
using MapServer.Sources;
using MapServer.Sources.Files;
using Microsoft.Extensions.Logging.Abstractions;

namespace MapServer.Host.Serving;

/// <summary>
/// Draws a few small maps while the web server is set up, so that the first client does not wait for the code to be
/// compiled and the fonts to be read. It uses only local layers, and its maps are neither logged nor counted.
/// </summary>
internal sealed class WarmUp : IStartupFilter
{
    private const int MaxLayers = 12;

    // The sides of the maps.
    private const int RegionPixels = 600;
    private const int ThumbnailPixels = 200;

    /// <summary>A file up to this size is drawn whole. Of other data, only a spot is drawn.</summary>
    private const long SmallFileBytes = 8 << 20;

    // The sides of the maps, as shares of a layer's own.
    private const double RegionShare = 0.5;
    private const double SpotShare = 1.0 / 256;

    /// <summary>The longest that drawing may take, and so the longest that it can put off the server's start.</summary>
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(1.5);

    private readonly Engine _engine;
    private readonly Task _drawing;

    /// <summary>
    /// Starts to draw. As a filter of the server's start, it then holds back listening until that is done.
    /// </summary>
    public WarmUp(Site site)
    {
        _engine = site.Engine;
        _drawing = Task.Run(() => DrawAsync(site, TimeLimit)).WaitAsync(TimeLimit);
    }

    /// <summary>Draws until the time is up, and gives the number of maps that were drawn.</summary>
    public static async Task<int> DrawAsync(Site site, TimeSpan timeLimit)
    {
        if (!site.TryRetain())
            return 0;

        using var lease = site;
        using var timeout = new CancellationTokenSource(timeLimit);
        int drawn = 0;
        await Parallel.ForEachAsync(QueriesFor(site), async (query, _) =>
        {
            if (await TryDrawAsync(site, query, timeout.Token))
                Interlocked.Increment(ref drawn);
        });
        return drawn;
    }

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            app.Use(pipeline =>
            {
                // A warm-up that fails or runs out of time only leaves more work to the first request.
                var warming = Task.WhenAll(BuildRoutesAsync(pipeline, app.ApplicationServices), _drawing);
                warming.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
                _engine.RestartCounting();
                return pipeline;
            });
            next(app);
        };

    /// <summary>
    /// Routes are built for the first request. One that matches no route does that, and leaves no trace.
    /// </summary>
    private static Task BuildRoutesAsync(RequestDelegate pipeline, IServiceProvider services)
    {
        var http = new DefaultHttpContext { RequestServices = services };
        http.Request.Method = HttpMethods.Get;
        http.Request.Path = "/warm-up";
        return pipeline(http);
    }

    /// <summary>
    /// Gives a map of all small layers together, in the part of the world that the narrowest of them covers, and then
    /// a thumbnail of each layer. The two kinds differ in their system and their format too.
    /// </summary>
    private static IEnumerable<QueryString> QueriesFor(Site site)
    {
        Layer[] layers = [.. site.Root.Leaves.Where(layer => !layer.Source!.IsRemote).Take(MaxLayers)];
        var smallLayers = Array.FindAll(layers, layer => IsSmall(site, layer));
        if (smallLayers.Length > 0)
        {
            var mercator = TileGrid.WebMercatorQuad.Crs;
            var narrowest = smallLayers.Select(layer => layer.BoundsIn(mercator)).MinBy(bounds => bounds.Width);
            yield return QueryFor(smallLayers, mercator, MiddleOf(narrowest, RegionShare), RegionPixels, "image/png");
        }

        foreach (var layer in layers)
        {
            double share = smallLayers.Contains(layer) ? 1 : SpotShare;
            var box = MiddleOf(layer.BoundsIn(Crs.Wgs84), share);
            yield return QueryFor([layer], Crs.Wgs84, box, ThumbnailPixels, "image/jpeg");
        }
    }

    private static bool IsSmall(Site site, Layer layer)
    {
        var options = layer.Configuration.Source! with { Live = false };
        string? path = SourceStamp.PathOf(options, site.Sources.Context.BaseDirectory);
        return path != null && Sidecars.Follow(path) is FileInfo { Exists: true, Length: <= SmallFileBytes };
    }

    private static Box MiddleOf(Box bounds, double share) =>
        Box.Around(bounds.Center).Inflate(bounds.Width * share / 2, bounds.Height * share / 2);

    private static QueryString QueryFor(Layer[] layers, Crs crs, Box box, int sidePixels, string format)
    {
        var parameters = new Dictionary<string, string?>
        {
            ["REQUEST"] = "GetMap",
            ["LAYERS"] = string.Join(',', layers.Select(layer => layer.Name)),
            ["CRS"] = crs.Id,
            ["BBOX"] = box.ToString(),
            ["WIDTH"] = $"{sidePixels}",
            ["HEIGHT"] = $"{sidePixels}",
            ["FORMAT"] = format,
        };
        return QueryString.Create(parameters);
    }

    /// <summary>Has WMS answer a query, and drops the reply. Gives whether that was a map.</summary>
    private static async Task<bool> TryDrawAsync(Site site, QueryString query, CancellationToken cancellation)
    {
        if (cancellation.IsCancellationRequested)
            return false;

        var http = new DefaultHttpContext { RequestAborted = cancellation };
        http.Request.Method = HttpMethods.Get;
        http.Request.QueryString = query;
        await WmsEndpoint.HandleAsync(new Exchange(http, site, NullLogger.Instance));
        return http.Response.StatusCode == StatusCodes.Status200OK;
    }
}
