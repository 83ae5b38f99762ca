using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Wms;

/// <summary>Answers <c>/wms</c>.</summary>
internal static class WmsEndpoint
{
    public static Task HandleAsync(Exchange exchange)
    {
        Parameters? mapParameters = null;
        var (site, version) = (exchange.Site, WmsVersion.V130);
        return exchange.GuardAsync(
            async cancellation =>
            {
                var parameters = await Parameters.ReadAsync(exchange.Request);
                version = WmsVersion.Of(parameters);
                if (parameters["SERVICE"] is { } service && !service.Equals("WMS", StringComparison.OrdinalIgnoreCase))
                {
                    throw RequestException.Invalid(
                        "SERVICE",
                        $"{RequestException.Quote(service)} is not served here, only WMS."
                    );
                }

                switch (parameters.Required("REQUEST").ToUpperInvariant())
                {
                    case "GETMAP" or "MAP":
                        mapParameters = parameters;
                        await exchange.WriteMapAsync(GetMapParser.Parse(site, parameters, version), cancellation);
                        break;
                    case "GETCAPABILITIES" or "CAPABILITIES":
                        WmsCapabilities.CheckSequence(site, parameters["UPDATESEQUENCE"]);
                        await WmsCapabilities.In(version).SendAsync(exchange);
                        break;
                    case "GETFEATUREINFO" or "FEATURE_INFO":
                        await FeatureQuery
                            .Parse(site, parameters, version)
                            .AnswerAsync(exchange, FeatureInfoFormat.Parse(parameters["INFO_FORMAT"]), cancellation);
                        break;
                    case "GETLEGENDGRAPHIC":
                        using (var legend = await GetLegendGraphic.RenderAsync(site, parameters, cancellation))
                        {
                            await exchange.WriteAsync(legend.Format.MediaType(), legend.Bytes.Written);
                        }
                        break;
                    default:
                        throw RequestException.Invalid(
                            "REQUEST",
                            $"{RequestException.Quote(parameters["REQUEST"]!)} is not GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic.",
                            "OperationNotSupported"
                        );
                }
            },
            error => WmsExceptions.WriteAsync(exchange, version, mapParameters, error)
        );
    }
}
