using MapServer.Host.Requests;

namespace MapServer.Host.Wms;

/// <summary>What differs between the two versions of WMS.</summary>
/// <param name="CrsKey">What the version calls a coordinate system, in parameters and in documents.</param>
/// <param name="CapabilitiesType">The content type of the capabilities.</param>
/// <param name="ExceptionType">The content type of an exception report.</param>
internal sealed record WmsVersion(string Number, string CrsKey, string CapabilitiesType, string ExceptionType)
{
    public static WmsVersion V111 { get; } =
        new("1.1.1", "SRS", "application/vnd.ogc.wms_xml", "application/vnd.ogc.se_xml");

    public static WmsVersion V130 { get; } = new("1.3.0", "CRS", "text/xml; charset=utf-8", "text/xml; charset=utf-8");

    /// <summary>Whether this is version 1.3.0 rather than 1.1.1.</summary>
    public bool Is130 => ReferenceEquals(this, V130);

    /// <summary>
    /// Finds the version of a request. Any number below 1.3 is treated as 1.1.1. So is a request without a number, if
    /// it has SRS and no CRS.
    /// </summary>
    public static WmsVersion Of(Parameters parameters)
    {
        string key = parameters.PresentKey("VERSION", "WMTVER");
        if (parameters[key] is not { } text)
            return parameters.PresentKey("CRS", "SRS") == "SRS" ? V111 : V130;

        string withMinorPart = text.Contains('.', StringComparison.Ordinal) ? text : text + ".0";
        if (!Version.TryParse(withMinorPart, out var version))
        {
            throw RequestException.Invalid(
                key,
                $"{RequestException.Quote(text)} is not a version such as 1.3.0 or 1.1.1."
            );
        }

        return version < new Version(1, 3) ? V111 : V130;
    }

    /// <summary>Whether y comes first. Version 1.3.0 follows the CRS, while 1.1.1 always has x first.</summary>
    public bool IsNorthingFirst(Crs crs) => Is130 && crs.NorthingFirst;

    /// <summary>Converts a box between x-first order and this version's order, either way.</summary>
    public Box InAxisOrder(Crs crs, Box box) => IsNorthingFirst(crs) ? box.SwapAxes() : box;
}
