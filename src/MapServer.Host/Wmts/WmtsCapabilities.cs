using System.Globalization;
using System.Xml.Linq;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;
using MapServer.Host.Wms;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Wmts;

/// <summary>Writes the WMTS capabilities, in the order that the schema demands.</summary>
internal sealed class WmtsCapabilities(Site site, Links links)
{
    public static readonly XNamespace Ows = "http://www.opengis.net/ows/1.1";
    private static readonly XNamespace Wmts = "http://www.opengis.net/wmts/1.0";
    private static readonly ImageFormat[] Formats = [ImageFormat.Png, ImageFormat.Jpeg, ImageFormat.Webp];

    public static Capabilities Document { get; } =
        new("wmts", "application/xml", (site, links) => new WmtsCapabilities(site, links).Write());

    public byte[] Write() =>
        XmlDocuments.Serialize(
            new(
                new XElement(
                    Wmts + "Capabilities",
                    new XAttribute("version", "1.0.0"),
                    new XAttribute("updateSequence", site.UpdateSequence),
                    new XAttribute(XNamespace.Xmlns + "ows", Ows),
                    new XAttribute(XNamespace.Xmlns + "xlink", XmlDocuments.Xlink),
                    XmlDocuments.SchemaLocation(
                        Wmts,
                        "http://schemas.opengis.net/wmts/1.0/wmtsGetCapabilities_response.xsd"
                    ),
                    new XElement(
                        Ows + "ServiceIdentification",
                        Description(site.Service.Title, site.Service.Abstract, site.Service.Keywords),
                        Text("ServiceType", "OGC WMTS"),
                        Text("ServiceTypeVersion", "1.0.0"),
                        Text("Fees", site.Service.Fees),
                        Text("AccessConstraints", site.Service.AccessConstraints)
                    ),
                    new XElement(
                        Ows + "OperationsMetadata",
                        ((string[])["GetCapabilities", "GetTile", "GetFeatureInfo"]).Select(Operation)
                    ),
                    new XElement(Wmts + "Contents", site.Layers.Values.Select(Layer), site.Grids.Select(Grid)),
                    new XElement(Wmts + "ServiceMetadataURL", Href(links.To("wmts/1.0.0/WMTSCapabilities.xml")))
                )
            )
        );

    private static XElement? Text(string name, string? text) => text is null ? null : new(Ows + name, text);

    private static XAttribute Href(string url) => new(XmlDocuments.Xlink + "href", url);

    private static string Pair(double[] numbers) =>
        string.Join(' ', numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)));

    private static XElement?[] Description(string title, string? summary, IReadOnlyList<string>? keywords) =>
        [
            Text("Title", title),
            Text("Abstract", summary),
            keywords is [_, ..] ? new(Ows + "Keywords", keywords.Select(word => Text("Keyword", word))) : null,
        ];

    private static XElement Corners(string name, Crs crs, Box box, bool named) =>
        new(
            Ows + name,
            named ? new XAttribute("crs", Grids.Urn(crs)) : null,
            Text("LowerCorner", Pair(Grids.Position(crs, box.MinX, box.MinY))),
            Text("UpperCorner", Pair(Grids.Position(crs, box.MaxX, box.MaxY)))
        );

    private static XElement Grid(TileGrid grid) =>
        new(
            Wmts + "TileMatrixSet",
            Text("Identifier", grid.Name),
            Corners("BoundingBox", grid.Crs, grid.Bounds, named: true),
            Text("SupportedCRS", Grids.Urn(grid.Crs)),
            grid == TileGrid.WebMercatorQuad
                ? new XElement(Wmts + "WellKnownScaleSet", "urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible")
                : null,
            grid.UnitsPerPixel.Select(
                (_, zoom) =>
                    new XElement(
                        Wmts + "TileMatrix",
                        Text("Identifier", $"{zoom}"),
                        new XElement(Wmts + "ScaleDenominator", Grids.ScaleOf(grid, zoom)),
                        new XElement(
                            Wmts + "TopLeftCorner",
                            Pair(Grids.Position(grid.Crs, grid.Bounds.MinX, grid.Bounds.MaxY))
                        ),
                        new XElement(Wmts + "TileWidth", grid.TileSize),
                        new XElement(Wmts + "TileHeight", grid.TileSize),
                        new XElement(Wmts + "MatrixWidth", grid.Columns(zoom)),
                        new XElement(Wmts + "MatrixHeight", grid.Rows(zoom))
                    )
            )
        );

    private XElement Operation(string name) =>
        new(
            Ows + "Operation",
            new XAttribute("name", name),
            new XElement(
                Ows + "DCP",
                new XElement(
                    Ows + "HTTP",
                    new XElement(
                        Ows + "Get",
                        Href(links.ToService("wmts")),
                        new XElement(
                            Ows + "Constraint",
                            new XAttribute("name", "GetEncoding"),
                            new XElement(Ows + "AllowedValues", Text("Value", "KVP"))
                        )
                    )
                )
            )
        );

    private XElement Layer(Layer layer)
    {
        var dimensions = layer
            .Leaves.SelectMany(leaf => leaf.Dimensions)
            .DistinctBy(dimension => dimension.Name)
            .ToList();
        string path =
                $"wmts/1.0.0/{Uri.EscapeDataString(layer.Name!)}/{{Style}}/{{TileMatrixSet}}/{{TileMatrix}}/{{TileRow}}/{{TileCol}}",
            query = string.Join('&', dimensions.Select(own => $"{own.Name}={{{own.Name}}}"));
        XElement Resource(string type, string format, string end) =>
            new(
                Wmts + "ResourceURL",
                new XAttribute("format", format),
                new XAttribute("resourceType", type),
                new XAttribute("template", links.To(path + end, query))
            );
        var infoFormats = layer.Queryable ? FeatureInfoFormat.All.DistinctBy(format => format.Extension).ToList() : [];
        return new(
            Wmts + "Layer",
            Description(layer.Title, layer.Configuration.Abstract, layer.Configuration.Keywords),
            Corners("WGS84BoundingBox", Crs.Wgs84, layer.Extent.Envelope, named: false),
            Text("Identifier", layer.Name),
            site.Grids.GroupBy(grid => grid.Crs)
                .Select(grids =>
                    layer
                        .BoundsIn(grids.Key)
                        .Intersect(grids.Aggregate(Box.Empty, (all, grid) => all.Union(grid.Bounds)))
                        is { IsEmpty: false } box
                        ? Corners("BoundingBox", grids.Key, box, named: true)
                        : null
                ),
            layer.StyleNames.Select(
                (style, index) =>
                    new XElement(
                        Wmts + "Style",
                        new XAttribute("isDefault", index == 0),
                        Text("Identifier", style),
                        new XElement(
                            Wmts + "LegendURL",
                            new XAttribute("format", "image/png"),
                            Href(WmsCapabilities.LegendUrl(links, WmsVersion.V130, layer, style))
                        )
                    )
            ),
            Formats.Select(format => new XElement(Wmts + "Format", format.MediaType())),
            infoFormats.Select(format => new XElement(Wmts + "InfoFormat", format.MediaType)),
            dimensions.Select(dimension => new XElement(
                Wmts + "Dimension",
                Text("Identifier", dimension.Name),
                Text("UOM", dimension.Units),
                new XElement(Wmts + "Default", dimension.DefaultText ?? dimension.Listing.Last()),
                dimension.Listing.Select(value => new XElement(Wmts + "Value", value))
            )),
            site.Grids.Select(grid => new XElement(
                Wmts + "TileMatrixSetLink",
                new XElement(Wmts + "TileMatrixSet", grid.Name)
            )),
            Formats.Select(format => Resource("tile", format.MediaType(), "." + ImageFormats.ExtensionOf(format))),
            infoFormats.Select(format => Resource("FeatureInfo", format.MediaType, "/{J}/{I}." + format.Extension))
        );
    }
}
