using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Wmts;

/// <summary>Answers WMTS 1.0. A REST path is read as the parameters that it stands for.</summary>
internal static class WmtsEndpoint
{
    public const string TileRoute =
        "/wmts/1.0.0/{layer}/{style}/{tileMatrixSet}/{tileMatrix}/{tileRow}/{tileCol}.{format}";
    public const string InfoRoute =
        "/wmts/1.0.0/{layer}/{style}/{tileMatrixSet}/{tileMatrix}/{tileRow}/{tileCol}/{j}/{i}.{infoFormat}";

    /// <param name="operation">The operation of a REST route, or null if the REQUEST parameter names it.</param>
    public static Task HandleAsync(Exchange exchange, string? operation) =>
        exchange.GuardAsync(
            scope => AnswerAsync(exchange, operation, scope),
            error => WmtsExceptions.WriteAsync(exchange, error)
        );

    private static async Task AnswerAsync(Exchange exchange, string? operation, RequestScope scope)
    {
        var parameters = operation is null ? await Parameters.ReadAsync(exchange.Request) : ReadRestRequest(exchange);
        CheckService(parameters["SERVICE"]);

        operation ??= parameters.Required("REQUEST");
        var answering = operation.ToUpperInvariant() switch
        {
            "GETCAPABILITIES" => WriteCapabilitiesAsync(exchange, parameters),
            "GETTILE" => WriteTileAsync(exchange, parameters, scope),
            "GETFEATUREINFO" => WriteFeatureInfoAsync(exchange, parameters, scope),
            _ => throw UnknownOperation(),
        };
        await answering;
    }

    /// <summary>Joins the query with the parts of the path, which the routes name as WMTS parameters.</summary>
    private static Parameters ReadRestRequest(Exchange exchange)
    {
        var request = exchange.Request;
        var fromPath = request.RouteValues.Keys.Select(key =>
            KeyValuePair.Create(key, new StringValues(exchange[key]))
        );
        return new Parameters(request.Query.Concat(fromPath));
    }

    private static void CheckService(string? service)
    {
        if (service is null || service.Equals("WMTS", StringComparison.OrdinalIgnoreCase))
            return;

        throw RequestException.Invalid("SERVICE", $"{RequestException.Quote(service)} is not served here, only WMTS.");
    }

    private static RequestException UnknownOperation() =>
        RequestException.Invalid(
            "REQUEST",
            "It is not GetCapabilities, GetTile or GetFeatureInfo.",
            "OperationNotSupported"
        );

    private static Task WriteCapabilitiesAsync(Exchange exchange, Parameters parameters)
    {
        string[]? acceptedVersions = parameters["ACCEPTVERSIONS"]?.Split(',');
        if (acceptedVersions != null && !acceptedVersions.Contains("1.0.0"))
            throw RequestException.Invalid("ACCEPTVERSIONS", "Only 1.0.0 is served.", "VersionNegotiationFailed");

        return WmtsCapabilities.Document.SendAsync(exchange);
    }

    private static Task WriteTileAsync(Exchange exchange, Parameters parameters, RequestScope scope)
    {
        var site = exchange.Site;
        var styledLayers = ApplyStyleAndDimensions(FindLayers(site, parameters), parameters);
        var format = ImageFormats.Parse("FORMAT", parameters.Required("FORMAT"));
        var series = TileSeriesFactory.Create(site, FindGrid(site, parameters), styledLayers, format, parameters);
        var tile = ParseTile(series, parameters);
        return exchange.WriteTileAsync(series, tile, site.Service.EmptyTiles, scope);
    }

    private static Task WriteFeatureInfoAsync(Exchange exchange, Parameters parameters, RequestScope scope)
    {
        var site = exchange.Site;
        var layers = FindLayers(site, parameters);
        var styledLayers = ApplyStyleAndDimensions(layers, parameters);

        // The tile is not drawn, so any image format will do.
        var series = TileSeriesFactory.Create(
            site,
            FindGrid(site, parameters),
            styledLayers,
            ImageFormat.Png,
            parameters
        );
        var map = series.RequestFor(ParseTile(series, parameters));
        double x = ParsePixelCenter(parameters, "I", series.Grid.TileSize);
        double y = ParsePixelCenter(parameters, "J", series.Grid.TileSize);

        var query = FeatureQuery.Of("LAYER", layers, map, new Xy(x, y), parameters);
        var format = FeatureInfoFormat.Parse(parameters["INFOFORMAT"]);
        return query.AnswerAsync(exchange, format, scope);
    }

    private static Layer[] FindLayers(Site site, Parameters parameters) =>
        LayerSelection.Find(site, "LAYER", parameters.Required("LAYER"));

    private static TileGrid FindGrid(Site site, Parameters parameters) =>
        Grids.Find(site, "TILEMATRIXSET", parameters.Required("TILEMATRIXSET"));

    /// <summary>
    /// Applies the style and the dimensions, after copying them to the keys that WMS has for them: WMTS says STYLE for
    /// STYLES, and names a dimension without the prefix DIM_.
    /// </summary>
    private static List<ViewLayer> ApplyStyleAndDimensions(Layer[] layers, Parameters parameters)
    {
        var dimensions = layers.SelectMany(layer => layer.Leaves).SelectMany(leaf => leaf.Dimensions);
        foreach (var dimension in dimensions)
            parameters.AddDefault(dimension.Parameter, parameters[dimension.Name]);
        parameters.AddDefault("STYLES", parameters["STYLE"]);

        return LayerSelection.InStyles(layers, parameters);
    }

    private static TileIndex ParseTile(TileSeries series, Parameters parameters)
    {
        long zoom = ParseIndex(parameters, "TILEMATRIX");
        long column = ParseIndex(parameters, "TILECOL");
        long row = ParseIndex(parameters, "TILEROW");
        return series.Require(zoom, column, row);
    }

    private static double ParsePixelCenter(Parameters parameters, string key, int tileSize)
    {
        long pixel = ParseIndex(parameters, key);
        if (pixel >= 0 && pixel < tileSize)
            return pixel + 0.5;

        throw RequestException.Invalid(
            key,
            $"The value must be a pixel from 0 to {tileSize - 1}.",
            "PointIJOutOfRange"
        );
    }

    private static long ParseIndex(Parameters parameters, string key) =>
        Grids.ParseIndex(key, parameters.Required(key));
}
