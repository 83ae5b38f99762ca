using System.Xml.Linq;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Text;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>Words a failure as WMS has it: a report in XML, or the image that EXCEPTIONS asks for.</summary>
internal static class WmsExceptions
{
    public static string[] Formats(WmsVersion version) =>
        version.Is130
            ? ["XML", "INIMAGE", "BLANK"]
            : ["application/vnd.ogc.se_xml", "application/vnd.ogc.se_inimage", "application/vnd.ogc.se_blank"];

    /// <param name="getMap">The parameters, if the request was a GetMap.</param>
    public static async Task WriteAsync(
        Exchange exchange,
        WmsVersion version,
        Parameters? getMap,
        RequestException error
    )
    {
        using var image =
            getMap is null || error.Status == StatusCodes.Status503ServiceUnavailable
                ? null
                : await DrawAsync(exchange.Site, getMap, error.Message, exchange.Http.RequestAborted);
        if (image != null)
        {
            exchange.Response.StatusCode = StatusCodes.Status200OK;
            await exchange.WriteAsync(image.Format.MediaType(), image.Bytes.Written);
            return;
        }
        await exchange.WriteAsync(version.ExceptionType, Report(version, error));
    }

    public static byte[] Report(WmsVersion version, RequestException error)
    {
        XNamespace ogc = version.Is130 ? "http://www.opengis.net/ogc" : "";
        var report = new XElement(
            ogc + "ServiceExceptionReport",
            new XAttribute("version", version.Number),
            version.Is130
                ? XmlDocuments.SchemaLocation(ogc, "http://schemas.opengis.net/wms/1.3.0/exceptions_1_3_0.xsd")
                : null,
            new XElement(
                ogc + "ServiceException",
                error.Code is null ? null : new XAttribute("code", error.Code),
                version.Is130 && error.Parameter != null ? new XAttribute("locator", error.Parameter) : null,
                error.Message
            )
        );
        var type = version.Is130
            ? null
            : new XDocumentType(
                "ServiceExceptionReport",
                null,
                "http://schemas.opengis.net/wms/1.1.1/exception_1_1_1.dtd",
                null
            );
        return XmlDocuments.Serialize(new(type, report));
    }

    /// <summary>Null if no image was asked for, if its size or format is the very thing that is wrong, or if there is no room for it.</summary>
    private static async Task<MapImage?> DrawAsync(
        Site site,
        Parameters parameters,
        string message,
        CancellationToken cancellation
    )
    {
        string kind = parameters["EXCEPTIONS"] ?? "";
        bool inImage = kind.EndsWith("INIMAGE", StringComparison.OrdinalIgnoreCase);
        if (!inImage && !kind.EndsWith("BLANK", StringComparison.OrdinalIgnoreCase))
            return null;
        try
        {
            var (width, height) = GetMapParser.ParseSize(site, parameters);
            var (format, background) = GetMapParser.ParseOutput(parameters);
            using var ticket = site.Engine.Admission.Enter(
                (long)width * height,
                isRemote: false,
                site.Limits.PixelsInFlight
            );
            return await MapRenderer.EncodeAsync(
                site,
                format,
                () =>
                {
                    var surface = new Surface(width, height, background);
                    if (inImage)
                        Notice.Paint(surface, message);
                    return surface;
                },
                cancellation
            );
        }
        catch (Exception error)
            when (error is RequestException or OverloadException or ViewLimitException or OperationCanceledException)
        {
            return null;
        }
    }
}
