using MapServer.Host.Maps;

namespace MapServer.Host.Wms;

/// <summary>What differs between the two versions of WMS.</summary>
internal sealed record WmsVersion(string Number, string CrsKey, string CapabilitiesType, string ExceptionType)
{
    public static WmsVersion V111 { get; } =
        new("1.1.1", "SRS", "application/vnd.ogc.wms_xml", "application/vnd.ogc.se_xml");

    public static WmsVersion V130 { get; } = new("1.3.0", "CRS", "text/xml; charset=utf-8", "text/xml; charset=utf-8");

    public bool Is130 => ReferenceEquals(this, V130);

    /// <summary>Anything below 1.3 follows 1.1.1. Without a version, SRS alone tells of an old client.</summary>
    public static WmsVersion Of(Parameters parameters)
    {
        string key = parameters.Either("VERSION", "WMTVER");
        if (parameters[key] is not { } text)
            return parameters.Either("CRS", "SRS") == "SRS" ? V111 : V130;
        return !Version.TryParse(text.Contains('.', StringComparison.Ordinal) ? text : text + ".0", out var version)
                ? throw RequestException.Invalid(
                    key,
                    $"{RequestException.Quote(text)} is not a version such as 1.3.0 or 1.1.1."
                )
            : version < new Version(1, 3) ? V111
            : V130;
    }

    /// <summary>Converts a box between x-first order and this version's order, either way.</summary>
    public Box InAxisOrder(Crs crs, Box box) => Is130 && crs.NorthingFirst ? box.SwapAxes() : box;
}
