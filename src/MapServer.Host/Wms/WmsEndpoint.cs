using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Operations;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Wms;

/// <summary>Answers <c>/wms</c>.</summary>
internal sealed class WmsEndpoint(Site site, Replies replies)
{
    public Task HandleAsync(HttpContext http)
    {
        Parameters? mapParameters = null;
        var version = WmsVersion.V130;
        return replies.GuardAsync(http, async cancellation =>
        {
            var parameters = await Parameters.ReadAsync(http.Request);
            version = WmsVersion.Of(parameters);
            if (parameters["SERVICE"] is { } service && !service.Equals("WMS", StringComparison.OrdinalIgnoreCase))
            {
                throw RequestException.Invalid("SERVICE", $"{RequestException.Quote(service)} is not served here, only WMS.");
            }

            switch (parameters.Required("REQUEST").ToUpperInvariant())
            {
                case "GETMAP" or "MAP":
                    mapParameters = parameters;
                    await replies.WriteMapAsync(http.Response, GetMapParser.Parse(site, parameters, version), cancellation);
                    break;
                case "GETCAPABILITIES" or "CAPABILITIES":
                    WmsCapabilities.CheckSequence(site, parameters["UPDATESEQUENCE"]);
                    await Replies.WriteAsync(http.Response, version.CapabilitiesType, new WmsCapabilities(site, version, PublicUrl.Of(http.Request, site.Service) + "wms?").Write());
                    break;
                case "GETFEATUREINFO" or "FEATURE_INFO":
                    var query = FeatureQuery.Parse(site, parameters, version);
                    var format = FeatureInfoFormat.Parse(parameters["INFO_FORMAT"]);
                    var (found, skipped) = await query.RunAsync(cancellation);
                    replies.Annotate(http.Response, query.Layers, skipped);
                    await Replies.WriteAsync(http.Response, $"{format.MediaType}; charset=utf-8", format.Write(found));
                    break;
                case "GETLEGENDGRAPHIC":
                    using (var legend = await GetLegendGraphic.RenderAsync(site, parameters, cancellation))
                    {
                        await Replies.WriteAsync(http.Response, legend.Format.MediaType(), legend.Bytes.Written);
                    }
                    break;
                default:
                    throw RequestException.Invalid(
                        "REQUEST", $"{RequestException.Quote(parameters["REQUEST"]!)} is not GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic.", "OperationNotSupported");
            }
        }, error => WmsExceptions.WriteAsync(http.Response, site, version, mapParameters, error));
    }
}
