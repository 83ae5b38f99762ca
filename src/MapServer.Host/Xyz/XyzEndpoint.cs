using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;

namespace MapServer.Host.Xyz;

/// <summary>
/// Answers <c>/tiles/{layers}/{z}/{x}/{y}[@2x].{format}</c> in Web Mercator, and <c>/tiles/{layers}.json</c>.
/// </summary>
internal static class XyzEndpoint
{
    private const string DoubleResolutionSuffix = "@2x";

    /// <summary>In the site's bounded memory of series, this many characters of a query count as one entry.</summary>
    private const int QueryCharactersPerEntry = 64;

    /// <summary>Sends a tile. One that is in memory is sent before any timer is set up for the request.</summary>
    public static Task HandleAsync(Exchange exchange)
    {
        try
        {
            var path = ParsePath(exchange);
            var series = FindSeries(exchange, path);
            var tile = series.Require(path.Zoom, path.Column, path.Row);
            var emptyTileReply = exchange.Site.Service.EmptyTiles;

            if (exchange.Site.Engine.Responses.FindInMemory(series, tile) is { } answer)
                return exchange.WriteTileAsync(series, answer, emptyTileReply);
            return exchange.GuardAsync(scope => exchange.WriteTileAsync(series, tile, emptyTileReply, scope));
        }
        catch (RequestException error)
        {
            return exchange.RefuseAsync(error);
        }
    }

    /// <summary>
    /// Sends TileJSON 3.0. The query goes into the tiles' address, and <c>format</c> picks their extension.
    /// </summary>
    public static Task DescribeAsync(Exchange exchange) => exchange.GuardAsync(_ => WriteTileJsonAsync(exchange));

    private static Task WriteTileJsonAsync(Exchange exchange)
    {
        var parameters = new Parameters(exchange.Request.Query);
        var layers = LayerSelection.Find(exchange.Site, "layers", exchange["layers"]!);
        LayerSelection.Validate(layers, parameters, RequestSld.Read(exchange.Site, parameters));

        var format = ImageFormats.Parse("format", parameters["format"] ?? "png");
        string names = string.Join(',', layers.Select(layer => Uri.EscapeDataString(layer.Name!)));
        string file = $"{{y}}.{ImageFormats.ExtensionOf(format)}";
        string urlTemplate = $"{exchange.Links.Base}tiles/{names}/{{z}}/{{x}}/{file}{exchange.Request.QueryString}";

        return exchange.WriteJsonAsync(TileJson.Describe(layers, urlTemplate));
    }

    private static TilePath ParsePath(Exchange exchange)
    {
        string file = exchange["file"]!;
        int dot = file.IndexOf('.', StringComparison.Ordinal);
        if (dot < 0)
            throw MalformedPath(exchange);

        var stem = file.AsSpan(0, dot);
        bool isDoubleResolution = stem.EndsWith(DoubleResolutionSuffix);
        var rowText = isDoubleResolution ? stem[..^DoubleResolutionSuffix.Length] : stem;

        long zoom = ParseIndex(exchange, exchange["z"]);
        long column = ParseIndex(exchange, exchange["x"]);
        long row = ParseIndex(exchange, rowText);
        return new TilePath(zoom, column, row, Scale: isDoubleResolution ? 2 : 1, Extension: file[(dot + 1)..]);
    }

    private static long ParseIndex(Exchange exchange, ReadOnlySpan<char> text)
    {
        if (!Grids.TryParseIndex(text, out long index))
            throw MalformedPath(exchange);
        return index;
    }

    private static RequestException MalformedPath(Exchange exchange)
    {
        string path = RequestException.Quote($"{exchange["z"]}/{exchange["x"]}/{exchange["file"]}");
        return RequestException.Invalid("tile", $"{path} is not of the form z/x/y.png or z/x/y@2x.png.");
    }

    /// <summary>Finds the request's tile series. The site remembers it, so its query is parsed only once.</summary>
    private static TileSeries FindSeries(Exchange exchange, TilePath path)
    {
        string query = exchange.Request.QueryString.Value ?? "";
        var key = new SeriesKey(exchange["layers"]!, path.Extension, path.Scale, query);
        int weight = 1 + query.Length / QueryCharactersPerEntry;
        return exchange.Site.Remember(key, () => ReadSeries(exchange, key), weight);
    }

    private static TileSeries ReadSeries(Exchange exchange, SeriesKey key)
    {
        var site = exchange.Site;
        var parameters = new Parameters(exchange.Request.Query);
        var layers = LayerSelection.Find(site, "layers", key.Layers);
        var styled = LayerSelection.InStyles(layers, parameters, RequestSld.Read(site, parameters));
        var format = ImageFormats.Parse("format", key.Extension);
        return TileSeriesFactory.Create(site, TileGrid.WebMercatorQuad, styled, format, parameters, key.Scale);
    }

    /// <summary>What a tile's path says after the layers. The numbers may still lie outside the grid.</summary>
    private readonly record struct TilePath(long Zoom, long Column, long Row, int Scale, string Extension);

    /// <summary>The parts of a request that decide which tile series it belongs to.</summary>
    private sealed record SeriesKey(string Layers, string Extension, int Scale, string Query);
}
