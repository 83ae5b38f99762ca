using System.Xml.Linq;
using MapServer.Host.Replies;
using MapServer.Host.Requests;

namespace MapServer.Host.Wmts;

/// <summary>Words a failure as WMTS has it, in an OWS exception report.</summary>
internal static class WmtsExceptions
{
    public static Task WriteAsync(Exchange exchange, RequestException error)
    {
        var ows = WmtsCapabilities.Ows;
        var exception = new XElement(
            ows + "Exception",
            new XAttribute("exceptionCode", ToWmtsCode(error.Code)),
            error.Parameter is null ? null : new XAttribute("locator", error.Parameter),
            new XElement(ows + "ExceptionText", error.Message)
        );
        var report = new XElement(ows + "ExceptionReport", new XAttribute("version", "1.0.0"), exception);
        return exchange.WriteAsync("application/xml", XmlDocuments.Serialize(new XDocument(report)));
    }

    /// <summary>Replaces the exception codes that only WMS has.</summary>
    private static string ToWmtsCode(string? code) =>
        code switch
        {
            null => "NoApplicableCode",
            "LayerNotDefined" or "StyleNotDefined" or "InvalidFormat" or "InvalidDimensionValue" =>
                "InvalidParameterValue",
            "LayerNotQueryable" => "OperationNotSupported",
            _ => code,
        };
}
