using System.Net;
using System.Text;
using MapServer.Host.Layers;
using MapServer.Host.Maps;

namespace MapServer.Host.Preview;

/// <summary>Answers <c>/</c>. Every address in the page is relative, so it works under any prefix.</summary>
internal static class PreviewPage
{
    private const int MostPictures = 500,
        PictureSide = 320;
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "preview");
    private static readonly Dictionary<string, string> Files = new()
    {
        ["app.js"] = "text/javascript",
        ["app.css"] = "text/css",
    };

    /// <summary>The interactive page, or a list of pictures if its script was not built or <c>?list</c> asks for that.</summary>
    public static Task WriteAsync(Exchange exchange)
    {
        bool isList = exchange.Request.Query.ContainsKey("list") || !File.Exists(Path.Combine(Folder, "app.js"));
        exchange.Response.Headers.ContentSecurityPolicy =
            "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; base-uri 'none'";
        exchange.Response.Headers.CacheControl = "no-store";
        string title = WebUtility.HtmlEncode(exchange.Site.Service.Title);
        return exchange.WriteAsync(
            "text/html; charset=utf-8",
            Encoding.UTF8.GetBytes(
                $"""
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title}</title>
            <link rel="icon" href="data:,">
            {(isList ? List(exchange, title) : $"""
                <link rel="stylesheet" href="preview/app.css">
                <script defer src="preview/app.js"></script>
                <body><noscript><a href="{Href(exchange, "./", "list")}">The layers as pictures</a></noscript></body>
                """)}
            </html>
            """
            )
        );
    }

    public static Task WriteFileAsync(Exchange exchange) =>
        Files.TryGetValue(exchange["file"]!, out string? type)
        && new FileInfo(Path.Combine(Folder, exchange["file"]!)) is { Exists: true } file
            ? WithRevalidation(
                exchange,
                Results.File(file.FullName, type + "; charset=utf-8", lastModified: file.LastWriteTimeUtc)
            )
            : Results.NotFound().ExecuteAsync(exchange.Http);

    private static Task WithRevalidation(Exchange exchange, IResult file)
    {
        exchange.Response.Headers.CacheControl = "no-cache";
        return file.ExecuteAsync(exchange.Http);
    }

    private static string Href(Exchange exchange, string path, string query) =>
        WebUtility.HtmlEncode(exchange.Links.Relative(path, query));

    private static string List(Exchange exchange, string title) =>
        $$"""
            <style>body { font: 16px system-ui, sans-serif; margin: 1rem } figure { display: inline-block; margin: .5rem; vertical-align: top } img { max-width: 100%; height: auto; border: 1px solid #bbb }</style>
            <h1>{{title}}</h1>
            <p><a href="{{Href(exchange, "wms", "SERVICE=WMS&REQUEST=GetCapabilities")}}">WMS</a> · <a href="{{Href(
                exchange,
                "wmts/1.0.0/WMTSCapabilities.xml",
                ""
            )}}">WMTS</a> ·
            <a href="{{Href(exchange, "ogcapi", "")}}">OGC API</a> · <a href="swagger/index.html">OpenAPI</a></p>
            {{string.Join(
                '\n',
                exchange.Site.Layers.Values.Take(MostPictures).Select(layer => Figure(exchange, layer))
            )}}
            {{(
                exchange.Site.Layers.Count > MostPictures
                    ? $"<p>The capabilities list {exchange.Site.Layers.Count - MostPictures} more layers.</p>"
                    : ""
            )}}
            """;

    private static string Figure(Exchange exchange, Layer layer)
    {
        var box = layer.Extent.Unwrapped;
        box = box.Inflate(Math.Max(1e-4, box.Height - box.Width) / 2, Math.Max(1e-4, box.Width / 2 - box.Height) / 2);
        int height = (int)Math.Round(PictureSide * box.Height / box.Width);
        string map = Href(
            exchange,
            "wms",
            $"REQUEST=GetMap&LAYERS={Uri.EscapeDataString(layer.Name!)}&CRS=CRS:84&BBOX={box}&WIDTH={PictureSide}&HEIGHT={height}&FORMAT=image/png&EXCEPTIONS=INIMAGE&DECORATIONS=false"
        );
        string title = WebUtility.HtmlEncode(layer.Title);
        return $"""<figure><a href="{map}"><img loading="lazy" src="{map}" width="{PictureSide}" height="{height}" alt="{title}"></a><figcaption>{title} <code>{WebUtility.HtmlEncode(layer.Name)}</code></figcaption></figure>""";
    }
}
