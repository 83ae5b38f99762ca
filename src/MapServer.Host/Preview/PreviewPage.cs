using System.Net;
using System.Text;
using MapServer.Host.Layers;
using MapServer.Host.Replies;

namespace MapServer.Host.Preview;

/// <summary>Answers <c>/</c>. Every address in the page is relative, so it works under any prefix.</summary>
internal static class PreviewPage
{
    private const int MaxPictures = 500;
    private const int PictureWidthPixels = 320;
    private const double MaxPictureAspectRatio = 2;

    /// <summary>The least that a picture's box grows by, so that even a single point has an area.</summary>
    private const double MinGrowthDegrees = 1e-4;

    private const string ContentSecurityPolicy =
        "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; base-uri 'none'";

    private const string ListStyle =
        "body { font: 16px system-ui, sans-serif; margin: 1rem } "
        + "figure { display: inline-block; margin: .5rem; vertical-align: top } "
        + "img { max-width: 100%; height: auto; border: 1px solid #bbb }";

    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "preview");
    private static readonly Dictionary<string, string> MediaTypesByFile = new()
    {
        ["app.js"] = "text/javascript",
        ["app.css"] = "text/css",
    };

    /// <summary>
    /// Sends the interactive page. If its script was not built, or with <c>?list</c>, it sends a list of pictures.
    /// </summary>
    public static Task WriteAsync(Exchange exchange)
    {
        exchange.Response.Headers.ContentSecurityPolicy = ContentSecurityPolicy;
        exchange.Response.Headers.CacheControl = "no-store";

        bool isList = exchange.Request.Query.ContainsKey("list") || !File.Exists(Path.Combine(Folder, "app.js"));
        string title = WebUtility.HtmlEncode(exchange.Site.Service.Title);
        string content = isList ? PictureList(exchange, title) : InteractiveMap(exchange);
        string page = $"""
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title}</title>
            <link rel="icon" href="data:,">
            {content}
            </html>
            """;
        return exchange.WriteAsync("text/html; charset=utf-8", Encoding.UTF8.GetBytes(page));
    }

    /// <summary>Sends the page's script or style sheet. Browsers must revalidate their copy before each use.</summary>
    public static Task WriteFileAsync(Exchange exchange)
    {
        string name = exchange["file"]!;
        if (!MediaTypesByFile.TryGetValue(name, out string? mediaType))
            return Results.NotFound().ExecuteAsync(exchange.Http);

        var file = new FileInfo(Path.Combine(Folder, name));
        if (!file.Exists)
            return Results.NotFound().ExecuteAsync(exchange.Http);

        exchange.Response.Headers.CacheControl = "no-cache";
        var result = Results.File(file.FullName, mediaType + "; charset=utf-8", lastModified: file.LastWriteTimeUtc);
        return result.ExecuteAsync(exchange.Http);
    }

    private static string InteractiveMap(Exchange exchange) =>
        $"""
            <link rel="stylesheet" href="preview/app.css">
            <script defer src="preview/app.js"></script>
            <body><noscript><a href="{Href(exchange, "./", "list")}">The layers as pictures</a></noscript></body>
            """;

    private static string PictureList(Exchange exchange, string encodedTitle)
    {
        string wms = Href(exchange, "wms", "SERVICE=WMS&REQUEST=GetCapabilities");
        string wmts = Href(exchange, "wmts/1.0.0/WMTSCapabilities.xml");
        string ogcApi = Href(exchange, "ogcapi");

        var layers = exchange.Site.Layers;
        string figures = string.Join('\n', layers.Values.Take(MaxPictures).Select(layer => Figure(exchange, layer)));
        int omitted = layers.Count - MaxPictures;
        string omissionNote = omitted > 0 ? $"<p>The capabilities list {omitted} more layers.</p>" : "";
        return $"""
            <style>{ListStyle}</style>
            <h1>{encodedTitle}</h1>
            <p><a href="{wms}">WMS</a> · <a href="{wmts}">WMTS</a> ·
            <a href="{ogcApi}">OGC API</a> · <a href="swagger/index.html">OpenAPI</a></p>
            {figures}
            {omissionNote}
            """;
    }

    private static string Figure(Exchange exchange, Layer layer)
    {
        var box = PictureBox(layer);
        int height = (int)Math.Round(PictureWidthPixels * box.Height / box.Width);
        string query =
            $"REQUEST=GetMap&LAYERS={Uri.EscapeDataString(layer.Name!)}&CRS=CRS:84&BBOX={box}"
            + $"&WIDTH={PictureWidthPixels}&HEIGHT={height}&FORMAT=image/png&EXCEPTIONS=INIMAGE&DECORATIONS=false";
        string url = Href(exchange, "wms", query);

        string title = WebUtility.HtmlEncode(layer.Title);
        string name = WebUtility.HtmlEncode(layer.Name!);
        string image =
            $"""<img loading="lazy" src="{url}" width="{PictureWidthPixels}" height="{height}" alt="{title}">""";
        return $"""<figure><a href="{url}">{image}</a><figcaption>{title} <code>{name}</code></figcaption></figure>""";
    }

    /// <summary>Grows the layer's extent, in degrees, until it is between one and two times as wide as tall.</summary>
    private static Box PictureBox(Layer layer)
    {
        var box = layer.Extent.Unwrapped;
        double extraWidth = Math.Max(MinGrowthDegrees, box.Height - box.Width);
        double minHeight = box.Width / MaxPictureAspectRatio;
        double extraHeight = Math.Max(MinGrowthDegrees, minHeight - box.Height);
        return box.Inflate(extraWidth / 2, extraHeight / 2);
    }

    /// <summary>Makes a relative address, with the client's API key, that is safe in an HTML attribute.</summary>
    private static string Href(Exchange exchange, string path, string query = "") =>
        WebUtility.HtmlEncode(exchange.Links.WithQuery(path, query));
}
