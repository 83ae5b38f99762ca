using System.Xml.Linq;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Scheduling;
using MapServer.Rendering.Text;

namespace MapServer.Host.Wms;

/// <summary>Words a failure as WMS has it: a report in XML, or the image that EXCEPTIONS asks for.</summary>
internal static class WmsExceptions
{
    private const string RootName = "ServiceExceptionReport";
    private const string Schema130 = "http://schemas.opengis.net/wms/1.3.0/exceptions_1_3_0.xsd";
    private const string Dtd111 = "http://schemas.opengis.net/wms/1.1.1/exception_1_1_1.dtd";

    /// <summary>The values of EXCEPTIONS that the capabilities list.</summary>
    public static string[] Formats(WmsVersion version) =>
        version.Is130
            ? ["XML", "INIMAGE", "BLANK"]
            : ["application/vnd.ogc.se_xml", "application/vnd.ogc.se_inimage", "application/vnd.ogc.se_blank"];

    /// <param name="getMapParameters">The parameters, if the request was a GetMap.</param>
    public static async Task WriteAsync(
        Exchange exchange,
        WmsVersion version,
        Parameters? getMapParameters,
        RequestException error
    )
    {
        bool isUnavailable = error.Status == StatusCodes.Status503ServiceUnavailable;
        if (getMapParameters != null && !isUnavailable)
        {
            var aborted = exchange.Http.RequestAborted;
            using var image = await TryDrawAsync(exchange.Site, getMapParameters, error.Message, aborted);
            if (image != null)
            {
                exchange.Response.StatusCode = StatusCodes.Status200OK;
                await exchange.WriteAsync(image.Format.MediaType(), image.Bytes.Written);
                return;
            }
        }

        await exchange.WriteAsync(version.ExceptionType, Report(version, error));
    }

    /// <summary>Writes the XML exception report, in UTF-8.</summary>
    public static byte[] Report(WmsVersion version, RequestException error)
    {
        XNamespace ogc = version.Is130 ? "http://www.opengis.net/ogc" : "";
        var exception = new XElement(ogc + "ServiceException", error.Message);
        if (error.Code != null)
            exception.Add(new XAttribute("code", error.Code));
        if (version.Is130 && error.Parameter != null)
            exception.Add(new XAttribute("locator", error.Parameter));

        var report = new XElement(
            ogc + RootName,
            new XAttribute("version", version.Number),
            version.Is130 ? XmlDocuments.SchemaLocation(ogc, Schema130) : null,
            exception
        );
        var doctype = version.Is130 ? null : new XDocumentType(RootName, publicId: null, Dtd111, internalSubset: null);
        return XmlDocuments.Serialize(new XDocument(doctype, report));
    }

    /// <summary>
    /// Draws the image that EXCEPTIONS asks for. Gives null if it asks for none, if the size or the format of the image
    /// is itself at fault, or if the server has no room for the image.
    /// </summary>
    private static async Task<MapImage?> TryDrawAsync(
        Site site,
        Parameters parameters,
        string message,
        CancellationToken cancellation
    )
    {
        string exceptionFormat = parameters["EXCEPTIONS"] ?? "";
        bool showsMessage = exceptionFormat.EndsWith("INIMAGE", StringComparison.OrdinalIgnoreCase);
        bool isBlank = exceptionFormat.EndsWith("BLANK", StringComparison.OrdinalIgnoreCase);
        if (!showsMessage && !isBlank)
            return null;

        try
        {
            var (width, height) = GetMapParser.ParseSize(site, parameters);
            var (format, background) = GetMapParser.ParseOutput(parameters);
            long pixels = (long)width * height;
            using var ticket = site.Engine.Admission.Enter(pixels, isRemote: false, site.Limits.PixelsInFlight);
            return await MapRenderer.EncodeAsync(site, format, Paint, cancellation);

            Surface Paint()
            {
                var surface = new Surface(width, height, background);
                if (showsMessage)
                    Notice.Paint(surface, message);
                return surface;
            }
        }
        catch (Exception error)
            when (error is RequestException or OverloadException or ViewLimitException or OperationCanceledException)
        {
            return null;
        }
    }
}
