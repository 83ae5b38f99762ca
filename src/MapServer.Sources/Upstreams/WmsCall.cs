using System.Globalization;

namespace MapServer.Sources.Upstreams;

/// <summary>Some layers that are asked for together, in one system. It writes the addresses of their requests.</summary>
/// <param name="Code">The system as the server spells it.</param>
/// <param name="Passed">Dimensions, under their WMS keys.</param>
internal sealed record WmsCall(
    UpstreamClient Client,
    string Version,
    string Code,
    Crs Crs,
    string[] Layers,
    string[] Styles,
    string Format,
    IEnumerable<KeyValuePair<string, string>> Passed
)
{
    private bool Is130 => Version == "1.3.0";

    public Uri Map(Viewport view) => Address("GetMap", view);

    public Uri Info(Viewport view, Xy pixel, IEnumerable<string> queried, string format, int limit) =>
        Address(
            "GetFeatureInfo",
            view,
            ("QUERY_LAYERS", string.Join(',', queried)),
            ("INFO_FORMAT", format),
            ("FEATURE_COUNT", $"{limit}"),
            (Is130 ? "I" : "X", $"{(int)pixel.X}"),
            (Is130 ? "J" : "Y", $"{(int)pixel.Y}")
        );

    /// <summary>The resolution goes under the names that QGIS, UMN MapServer and GeoServer each know.</summary>
    private Uri Address(string request, Viewport view, params (string, string?)[] more)
    {
        string dpi = Math.Round(view.DpiScale * Viewport.StandardDpi).ToString(CultureInfo.InvariantCulture);
        var box = Is130 && Crs.NorthingFirst ? view.Bounds.SwapAxes() : view.Bounds;
        return Client.With(
            Client.Url,
            [
                ("SERVICE", "WMS"),
                ("VERSION", Version),
                ("REQUEST", request),
                ("LAYERS", string.Join(',', Layers)),
                ("STYLES", Styles.All(style => style == "") ? "" : string.Join(',', Styles)),
                (Is130 ? "SRS" : "CRS", null),
                (Is130 ? "CRS" : "SRS", Code),
                (
                    "BBOX",
                    string.Join(
                        ',',
                        ((double[])[box.MinX, box.MinY, box.MaxX, box.MaxY]).Select(number =>
                            number.ToString("0.###############", CultureInfo.InvariantCulture)
                        )
                    )
                ),
                ("WIDTH", $"{view.Width}"),
                ("HEIGHT", $"{view.Height}"),
                ("FORMAT", Format),
                ("TRANSPARENT", Format == "image/jpeg" ? "FALSE" : "TRUE"),
                ("EXCEPTIONS", Is130 ? "XML" : "application/vnd.ogc.se_xml"),
                .. view.DpiScale == 1
                    ? []
                    : ((string, string?)[])[("DPI", dpi), ("MAP_RESOLUTION", dpi), ("FORMAT_OPTIONS", "dpi:" + dpi)],
                .. Passed.Select(pair => (pair.Key, (string?)pair.Value)),
                .. more,
            ]
        );
    }
}
