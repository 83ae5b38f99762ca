using System.Globalization;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.OgcApi;

/// <summary>Answers OGC API Maps and Tiles, under <c>/ogcapi</c>. Each named layer is a collection.</summary>
internal sealed class OgcApiEndpoint(Exchange exchange, RequestScope scope)
{
    private const string NoSuchResource = "There is no such resource.";

    private readonly Parameters _parameters = new(exchange.Request.Query);
    private readonly OgcApiDocuments _documents = new(exchange);
    private readonly string[] _pathParts = ReadPath(exchange.Request);

    public static Task HandleAsync(Exchange exchange) =>
        exchange.GuardAsync(scope => new OgcApiEndpoint(exchange, scope).AnswerAsync());

    /// <summary>Splits the path below <c>/ogcapi</c>, and unescapes slashes, which the router does not do.</summary>
    private static string[] ReadPath(HttpRequest request)
    {
        string path = request.RouteValues["path"] as string ?? "";
        string[] parts = path.Split('/', StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(parts, part => part.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase));
    }

    private static RequestException NotFound(string message) => new(StatusCodes.Status404NotFound, code: null, message);

    /// <summary>Looks up a name from the path. An unknown one is a missing resource, not a bad request.</summary>
    private static T FindOr404<T>(Func<T> find)
    {
        try
        {
            return find();
        }
        catch (RequestException error) when (error.Status == StatusCodes.Status400BadRequest)
        {
            throw NotFound(error.Message);
        }
    }

    /// <summary>Answers 404 if the style that the path names does not exist.</summary>
    private static void CheckStyleExists(Layer[] layers, string style)
    {
        var styleAlone = new Parameters([KeyValuePair.Create("STYLES", new StringValues(style))]);
        FindOr404(() => LayerSelection.InStyles(layers, styleAlone));
    }

    private Task AnswerAsync() =>
        _pathParts switch
        {
            [] => exchange.WriteJsonAsync(_documents.Landing()),
            ["conformance"] => exchange.WriteJsonAsync(OgcApiConformance.Document),
            ["collections"] => exchange.WriteJsonAsync(_documents.Collections()),
            ["collections", var name] => exchange.WriteJsonAsync(_documents.Collection(FindCollection(name))),
            ["tileMatrixSets"] => exchange.WriteJsonAsync(_documents.TileMatrixSets()),
            ["tileMatrixSets", var name] => exchange.WriteJsonAsync(OgcApiDocuments.TileMatrixSet(FindGrid(name))),
            ["map", .. var rest] => AnswerMapResourceAsync(FindChosenCollections(), style: null, rest),
            ["collections", var name, "map", .. var rest] => AnswerCollectionMapAsync(name, style: null, rest),
            ["collections", var name, "styles", var style, "map", .. var rest] => AnswerCollectionMapAsync(
                name,
                style,
                rest
            ),
            _ => throw NotFound(NoSuchResource),
        };

    private Task AnswerCollectionMapAsync(string name, string? style, string[] rest) =>
        AnswerMapResourceAsync([FindCollection(name)], style, rest);

    /// <summary>Answers a map, or what lies below it: its tile sets and their tiles.</summary>
    /// <param name="rest">The parts of the path after <c>map</c>.</param>
    private Task AnswerMapResourceAsync(Layer[] layers, string? style, string[] rest)
    {
        if (style != null)
            CheckStyleExists(layers, style);

        OgcApiParameters.AddWmsEquivalents(_parameters, style);
        var styledLayers = LayerSelection.InStyles(layers, _parameters);
        string mapPath = string.Join('/', _pathParts[..^rest.Length].Select(Uri.EscapeDataString));
        return rest switch
        {
            [] => WriteMapAsync(layers, styledLayers),
            ["tiles"] => exchange.WriteJsonAsync(_documents.TileSets(mapPath, layers)),
            ["tiles", var grid] => exchange.WriteJsonAsync(_documents.TileSet(mapPath, layers, FindGrid(grid))),
            ["tiles", var grid, var zoom, var row, var column] => WriteTileAsync(styledLayers, grid, zoom, row, column),
            _ => throw NotFound(NoSuchResource),
        };
    }

    private Task WriteMapAsync(Layer[] layers, List<ViewLayer> styledLayers)
    {
        var format = ChooseFormat();
        var options = ViewParameters.ParseOptions(exchange.Site, _parameters, styledLayers, isTile: false);

        var parser = new OgcApiMapParser(exchange.Site, _parameters);
        var (crs, box) = parser.ParseArea(layers);
        var viewport = parser.ParseViewport(crs, box);
        var background = parser.ParseBackground(format);

        SetAreaHeaders(crs, box);
        var request = new MapRequest(styledLayers, viewport, format, background, options);
        return exchange.WriteMapAsync(request, scope);
    }

    private void SetAreaHeaders(Crs crs, Box box)
    {
        double[] corners = [.. Grids.Position(crs, box.MinX, box.MinY), .. Grids.Position(crs, box.MaxX, box.MaxY)];
        var cornerTexts = corners.Select(number => number.ToString(CultureInfo.InvariantCulture));
        exchange.Response.Headers["Content-Crs"] = $"<{Grids.Uri(crs)}>";
        exchange.Response.Headers["Content-Bbox"] = string.Join(',', cornerTexts);
    }

    private Task WriteTileAsync(List<ViewLayer> styledLayers, string gridName, string zoom, string row, string column)
    {
        var grid = FindGrid(gridName);
        var format = ChooseFormat();
        var series = TileSeriesFactory.Create(exchange.Site, grid, styledLayers, format, _parameters);
        var tile = series.Require(
            Grids.ParseIndex("tileMatrix", zoom),
            Grids.ParseIndex("tileCol", column),
            Grids.ParseIndex("tileRow", row)
        );
        return exchange.WriteTileAsync(series, tile, exchange.Site.Service.EmptyTiles, scope);
    }

    /// <summary>
    /// Takes the image format from <c>f</c>, or else from the Accept header, on which the reply then varies. PNG wins
    /// wherever it is acceptable.
    /// </summary>
    private ImageFormat ChooseFormat()
    {
        if (_parameters["f"] is { } formatName)
            return ImageFormats.Parse("f", formatName);

        exchange.Response.Headers.Append("Vary", "Accept");
        string accepted = exchange.Request.Headers.Accept.ToString();
        if (accepted.Contains('*', StringComparison.Ordinal))
            return ImageFormat.Png;

        foreach (var format in Enum.GetValues<ImageFormat>())
        {
            if (accepted.Contains(format.MediaType(), StringComparison.OrdinalIgnoreCase))
                return format;
        }

        return ImageFormat.Png;
    }

    /// <summary>Finds the layers that the <c>collections</c> parameter lists, or else all layers.</summary>
    private Layer[] FindChosenCollections()
    {
        if (_parameters["collections"] is { } names)
            return LayerSelection.Find(exchange.Site, "collections", names);
        return [.. exchange.Site.Root.Members];
    }

    private Layer FindCollection(string name)
    {
        var layers = FindOr404(() => LayerSelection.Find(exchange.Site, "collection", name));
        if (layers.Length != 1)
            throw NotFound("A path names one collection.");
        return layers[0];
    }

    private TileGrid FindGrid(string name) => FindOr404(() => Grids.Find(exchange.Site, "tileMatrixSet", name));
}
