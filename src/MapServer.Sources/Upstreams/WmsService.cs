using System.Xml.Linq;

namespace MapServer.Sources.Upstreams;

/// <summary>What the capabilities of a WMS 1.1.1 or 1.3.0 say. Their addresses are not used: they are often wrong, and are not the operator's choice.</summary>
internal sealed record WmsService(
    string Version,
    int? MaxWidth,
    int? MaxHeight,
    string[] Formats,
    string[] InfoFormats,
    OfferedLayer[] Roots
)
{
    public static WmsService Read(XElement root)
    {
        var (service, requests) = (root.One("Service"), root.One("Capability").One("Request"));
        string[] FormatsOf(string request) =>
            [.. requests.One(request).All("Format").Select(format => format.Value.Trim())];
        int? Limit(string name) => service.Number(name) is >= 16 and var most ? (int)most : null;
        var none = new OfferedLayer(null, null, null, null, [], [], [], false, null, null, []);
        return new(
            root.Name.LocalName == "WMS_Capabilities" ? "1.3.0" : "1.1.1",
            Limit("MaxWidth"),
            Limit("MaxHeight"),
            FormatsOf("GetMap"),
            FormatsOf("GetFeatureInfo"),
            [.. root.One("Capability").All("Layer").Select(layer => Read(layer, none))]
        );
    }

    private static OfferedLayer Read(XElement layer, OfferedLayer parent)
    {
        double[]? Corners(XElement? box, params string[] names) =>
            names.Select(name => box.Number(name)).OfType<double>().ToArray()
                is [var west, var south, var east, var north] corners
            && south <= north
            && Math.Max(-west, east) <= 540
                ? corners
                : null;
        double? Hint(string end) =>
            layer.One("ScaleHint").Number(end) / Math.Sqrt(2) / Viewport.PixelMetres is > 0 and var scale
                ? scale
                : null;

        // Version 1.1.1 lists the values of a dimension apart from its units, and may give several systems in one element.
        var dimensions = layer
            .All("Dimension", "Extent")
            .Where(own => own.Value.Trim() != "" && own.Text("name") != null)
            .Select(own => new OfferedDimension(
                own.Text("name")!,
                own.Text("units")
                    ?? layer
                        .AncestorsAndSelf()
                        .SelectMany(above => above.All("Dimension"))
                        .FirstOrDefault(named => named.Text("name") == own.Text("name"))
                        .Text("units")
                    ?? "",
                string.Concat(own.Value.Where(letter => !char.IsWhiteSpace(letter))),
                own.Text("default")
            ));
        string[] own =
        [
            .. layer
                .All("CRS", "SRS")
                .SelectMany(codes => codes.Value.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)),
        ];
        var boxed = layer.All("BoundingBox").Select(box => box.Text("CRS") ?? box.Text("SRS")).ToHashSet();
        var read = new OfferedLayer(
            layer.One("Name")?.Value.Trim() is { Length: > 0 } name ? name : null,
            layer.Text("Title"),
            layer.Text("Abstract"),
            Corners(
                layer.One("EX_GeographicBoundingBox"),
                "westBoundLongitude",
                "southBoundLatitude",
                "eastBoundLongitude",
                "northBoundLatitude"
            )
                ?? Corners(layer.One("LatLonBoundingBox"), "minx", "miny", "maxx", "maxy")
                ?? parent.Degrees,
            own.Length == 0
                ? parent.Systems
                :
                [
                    .. own.Concat(parent.Systems)
                        .Distinct(StringComparer.OrdinalIgnoreCase)
                        .OrderBy(code => !boxed.Contains(code)),
                ],
            [
                .. layer
                    .All("Style")
                    .Where(style => style.Text("Name") != null)
                    .Select(style => new OfferedStyle(style.Text("Name")!, style.Text("Title")))
                    .Concat(parent.Styles)
                    .DistinctBy(style => style.Name),
            ],
            [
                .. dimensions
                    .Concat(parent.Dimensions)
                    .DistinctBy(dimension => dimension.Name, StringComparer.OrdinalIgnoreCase),
            ],
            layer.Text("queryable") is { } queryable ? queryable is "1" or "true" : parent.Queryable,
            layer.Number("MinScaleDenominator") ?? Hint("min") ?? parent.MinScale,
            layer.Number("MaxScaleDenominator") ?? Hint("max") ?? parent.MaxScale,
            []
        );
        return read with { Members = [.. layer.All("Layer").Select(member => Read(member, read))] };
    }
}
