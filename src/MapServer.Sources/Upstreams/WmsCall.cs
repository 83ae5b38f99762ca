using System.Globalization;

namespace MapServer.Sources.Upstreams;

/// <summary>Writes the addresses of requests for some layers that are asked for together, in one system.</summary>
/// <param name="CrsCode">The system as the server spells it.</param>
/// <param name="Extent">The data's extent in that system, or null if it may be anywhere.</param>
/// <param name="Dimensions">The values of dimensions, under their WMS keys.</param>
internal sealed record WmsCall(
    UpstreamClient Client,
    string Version,
    string CrsCode,
    Crs Crs,
    Box? Extent,
    string[] Layers,
    string[] Styles,
    string Format,
    IEnumerable<KeyValuePair<string, string>> Dimensions
)
{
    private bool IsVersion130 => Version == "1.3.0";

    public Uri MapAddress(Viewport view) => Client.WithParameters(Client.Url, MapParameters("GetMap", view));

    public Uri FeatureInfoAddress(Viewport view, Xy pixel, IEnumerable<string> queriedLayers, string format, int limit)
    {
        var parameters = MapParameters("GetFeatureInfo", view);
        parameters.Add(("QUERY_LAYERS", string.Join(',', queriedLayers)));
        parameters.Add(("INFO_FORMAT", format));
        parameters.Add(("FEATURE_COUNT", $"{limit}"));
        parameters.Add((IsVersion130 ? "I" : "X", $"{(int)pixel.X}"));
        parameters.Add((IsVersion130 ? "J" : "Y", $"{(int)pixel.Y}"));
        return Client.WithParameters(Client.Url, parameters);
    }

    private static string WithoutExponent(double number) =>
        number.ToString("0.###############", CultureInfo.InvariantCulture);

    private List<(string Key, string? Value)> MapParameters(string request, Viewport view)
    {
        var box = IsVersion130 && Crs.NorthingFirst ? view.Bounds.SwapAxes() : view.Bounds;
        double[] corners = [box.MinX, box.MinY, box.MaxX, box.MaxY];
        string crsKey = IsVersion130 ? "CRS" : "SRS";
        string otherVersionsCrsKey = IsVersion130 ? "SRS" : "CRS";

        List<(string Key, string? Value)> parameters =
        [
            ("SERVICE", "WMS"),
            ("VERSION", Version),
            ("REQUEST", request),
            ("LAYERS", string.Join(',', Layers)),
            ("STYLES", Styles.All(style => style == "") ? "" : string.Join(',', Styles)),
            // The null takes this key out of the configured address.
            (otherVersionsCrsKey, null),
            (crsKey, CrsCode),
            ("BBOX", string.Join(',', corners.Select(WithoutExponent))),
            ("WIDTH", $"{view.Width}"),
            ("HEIGHT", $"{view.Height}"),
            ("FORMAT", Format),
            ("TRANSPARENT", Format == "image/jpeg" ? "FALSE" : "TRUE"),
            ("EXCEPTIONS", IsVersion130 ? "XML" : "application/vnd.ogc.se_xml"),
        ];

        if (view.DpiScale != 1)
        {
            // The resolution goes under the names that QGIS, UMN MapServer and GeoServer each know.
            string dpi = Math.Round(view.DpiScale * Viewport.StandardDpi).ToString(CultureInfo.InvariantCulture);
            parameters.Add(("DPI", dpi));
            parameters.Add(("MAP_RESOLUTION", dpi));
            parameters.Add(("FORMAT_OPTIONS", "dpi:" + dpi));
        }

        foreach (var (key, value) in Dimensions)
            parameters.Add((key, value));
        return parameters;
    }
}
