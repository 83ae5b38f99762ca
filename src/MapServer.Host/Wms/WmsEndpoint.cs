using MapServer.Host.Queries;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;

namespace MapServer.Host.Wms;

/// <summary>Answers one request to <c>/wms</c>, and keeps what is needed to word its failure.</summary>
internal sealed class WmsEndpoint(Exchange exchange)
{
    /// <summary>The version of the request, or the newest until that has been read.</summary>
    private WmsVersion _version = WmsVersion.V130;

    /// <summary>The parameters, if the request is a GetMap. Only a GetMap can have its failure as an image.</summary>
    private Parameters? _getMapParameters;

    public static Task HandleAsync(Exchange exchange)
    {
        var endpoint = new WmsEndpoint(exchange);
        return exchange.GuardAsync(endpoint.AnswerAsync, endpoint.WriteFailureAsync);
    }

    private static void CheckService(string? service)
    {
        if (service is null || service.Equals("WMS", StringComparison.OrdinalIgnoreCase))
            return;

        throw RequestException.Invalid("SERVICE", $"{RequestException.Quote(service)} is not served here, only WMS.");
    }

    private static RequestException UnknownOperation(string operation) =>
        RequestException.Invalid(
            "REQUEST",
            $"{RequestException.Quote(operation)} is not GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic.",
            "OperationNotSupported"
        );

    private async Task AnswerAsync(RequestScope scope)
    {
        var parameters = await Parameters.ReadAsync(exchange.Request);
        _version = WmsVersion.Of(parameters);
        CheckService(parameters["SERVICE"]);

        // The short names are those of WMS 1.0.
        string operation = parameters.Required("REQUEST");
        var answering = operation.ToUpperInvariant() switch
        {
            "GETMAP" or "MAP" => WriteMapAsync(parameters, scope),
            "GETCAPABILITIES" or "CAPABILITIES" => WriteCapabilitiesAsync(parameters),
            "GETFEATUREINFO" or "FEATURE_INFO" => WriteFeatureInfoAsync(parameters, scope),
            "GETLEGENDGRAPHIC" => WriteLegendAsync(parameters, scope),
            _ => throw UnknownOperation(operation),
        };
        await answering;
    }

    private Task WriteMapAsync(Parameters parameters, RequestScope scope)
    {
        _getMapParameters = parameters;
        var request = GetMapParser.Parse(exchange.Site, parameters, _version);
        return exchange.WriteMapAsync(request, scope);
    }

    private Task WriteCapabilitiesAsync(Parameters parameters)
    {
        WmsCapabilities.CheckSequence(exchange.Site, parameters["UPDATESEQUENCE"]);
        return WmsCapabilities.In(_version).SendAsync(exchange);
    }

    private Task WriteFeatureInfoAsync(Parameters parameters, RequestScope scope)
    {
        var query = GetFeatureInfoParser.Parse(exchange.Site, parameters, _version);
        var format = FeatureInfoFormat.Parse(parameters["INFO_FORMAT"]);
        return query.AnswerAsync(exchange, format, scope);
    }

    private async Task WriteLegendAsync(Parameters parameters, RequestScope scope)
    {
        using var legend = await GetLegendGraphic.RenderAsync(exchange.Site, parameters, scope);
        await exchange.WriteAsync(legend.Format.MediaType(), legend.Bytes.Written);
    }

    private Task WriteFailureAsync(RequestException error) =>
        WmsExceptions.WriteAsync(exchange, _version, _getMapParameters, error);
}
