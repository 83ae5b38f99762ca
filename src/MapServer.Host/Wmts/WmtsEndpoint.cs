using System.Xml.Linq;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Wmts;

/// <summary>Answers WMTS 1.0. A REST path is read as the parameters that it stands for.</summary>
internal static class WmtsEndpoint
{
    public const string TileRoute =
        "/wmts/1.0.0/{layer}/{style}/{tileMatrixSet}/{tileMatrix}/{tileRow}/{tileCol}.{format}";
    public const string InfoRoute =
        "/wmts/1.0.0/{layer}/{style}/{tileMatrixSet}/{tileMatrix}/{tileRow}/{tileCol}/{j}/{i}.{infoFormat}";

    /// <param name="operation">The one that the route stands for, if any.</param>
    public static Task HandleAsync(Exchange exchange, string? operation) =>
        exchange.GuardAsync(
            async cancellation =>
            {
                var (site, request) = (exchange.Site, exchange.Request);
                var parameters = operation is null
                    ? await Parameters.ReadAsync(request)
                    : new(
                        request.Query.Concat(
                            request.RouteValues.Keys.Select(key =>
                                KeyValuePair.Create(key, new StringValues(exchange[key]))
                            )
                        )
                    );
                if (parameters["SERVICE"] is { } service && !service.Equals("WMTS", StringComparison.OrdinalIgnoreCase))
                {
                    throw RequestException.Invalid(
                        "SERVICE",
                        $"{RequestException.Quote(service)} is not served here, only WMTS."
                    );
                }

                operation = (operation ?? parameters.Required("REQUEST")).ToUpperInvariant();
                if (operation == "GETCAPABILITIES")
                {
                    if (parameters["ACCEPTVERSIONS"]?.Split(',').Contains("1.0.0") == false)
                    {
                        throw RequestException.Invalid(
                            "ACCEPTVERSIONS",
                            "Only 1.0.0 is served.",
                            "VersionNegotiationFailed"
                        );
                    }

                    await WmtsCapabilities.Document.SendAsync(exchange);
                    return;
                }
                if (operation is not ("GETTILE" or "GETFEATUREINFO"))
                {
                    throw RequestException.Invalid(
                        "REQUEST",
                        "It is not GetCapabilities, GetTile or GetFeatureInfo.",
                        "OperationNotSupported"
                    );
                }

                // WMTS names a dimension without WMS's prefix.
                var layers = LayerSelection.Find(site, "LAYER", parameters.Required("LAYER"));
                foreach (var dimension in layers.SelectMany(layer => layer.Leaves).SelectMany(leaf => leaf.Dimensions))
                    parameters.WithDefault(dimension.Parameter, parameters[dimension.Name]);
                var selected = LayerSelection.InStyles(layers, parameters.WithDefault("STYLES", parameters["STYLE"]));
                var format =
                    operation == "GETTILE"
                        ? ImageFormats.Parse("FORMAT", parameters.Required("FORMAT"))
                        : ImageFormat.Png;
                var series = TileSeries.Of(
                    site,
                    Grids.Find(site, "TILEMATRIXSET", parameters.Required("TILEMATRIXSET")),
                    selected,
                    format,
                    parameters
                );
                long Index(string key) => Grids.Index(key, parameters.Required(key));
                var tile = series.Require(Index("TILEMATRIX"), Index("TILECOL"), Index("TILEROW"));
                if (operation == "GETTILE")
                {
                    await exchange.WriteTileAsync(series, tile, site.Service.EmptyTiles, cancellation);
                    return;
                }

                double Center(string key) =>
                    Index(key) is >= 0 and var pixel && pixel < series.Grid.TileSize
                        ? pixel + 0.5
                        : throw RequestException.Invalid(
                            key,
                            $"The value must be a pixel from 0 to {series.Grid.TileSize - 1}.",
                            "PointIJOutOfRange"
                        );
                await FeatureQuery
                    .Of("LAYER", layers, series.RequestFor(tile), new(Center("I"), Center("J")), parameters)
                    .AnswerAsync(exchange, FeatureInfoFormat.Parse(parameters["INFOFORMAT"]), cancellation);
            },
            error =>
            {
                string code = error.Code switch
                {
                    null => "NoApplicableCode",
                    "LayerNotDefined" or "StyleNotDefined" or "InvalidFormat" or "InvalidDimensionValue" =>
                        "InvalidParameterValue",
                    "LayerNotQueryable" => "OperationNotSupported",
                    var own => own,
                };
                var ows = WmtsCapabilities.Ows;
                return exchange.WriteAsync(
                    "application/xml",
                    XmlDocuments.Serialize(
                        new(
                            new XElement(
                                ows + "ExceptionReport",
                                new XAttribute("version", "1.0.0"),
                                new XElement(
                                    ows + "Exception",
                                    new XAttribute("exceptionCode", code),
                                    error.Parameter is null ? null : new XAttribute("locator", error.Parameter),
                                    new XElement(ows + "ExceptionText", error.Message)
                                )
                            )
                        )
                    )
                );
            }
        );
}
