using System.Globalization;
using System.Xml.Linq;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Host.Wms;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.Wmts;

/// <summary>Writes the WMTS capabilities. Elements come in the order that the schema demands.</summary>
internal sealed class WmtsCapabilities(Site site, Links links)
{
    private const string Schema = "http://schemas.opengis.net/wmts/1.0/wmtsGetCapabilities_response.xsd";
    private const string TileTemplate = "{Style}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}";

    public static readonly XNamespace Ows = "http://www.opengis.net/ows/1.1";
    private static readonly XNamespace Wmts = "http://www.opengis.net/wmts/1.0";
    private static readonly ImageFormat[] TileFormats = [ImageFormat.Png, ImageFormat.Jpeg, ImageFormat.Webp];
    private static readonly string[] OperationNames = ["GetCapabilities", "GetTile", "GetFeatureInfo"];

    public static Capabilities Document { get; } =
        new("wmts", "application/xml", (site, links) => new WmtsCapabilities(site, links).Write());

    private byte[] Write()
    {
        var root = new XElement(
            Wmts + "Capabilities",
            new XAttribute("version", "1.0.0"),
            new XAttribute("updateSequence", site.UpdateSequence),
            new XAttribute(XNamespace.Xmlns + "ows", Ows),
            new XAttribute(XNamespace.Xmlns + "xlink", XmlDocuments.Xlink),
            XmlDocuments.SchemaLocation(Wmts, Schema)
        );
        var layers = site.Layers.Values.Select(LayerElement);
        root.Add(ServiceIdentification());
        root.Add(new XElement(Ows + "OperationsMetadata", OperationNames.Select(Operation)));
        root.Add(new XElement(Wmts + "Contents", layers, site.Grids.Select(TileMatrixSet)));
        root.Add(new XElement(Wmts + "ServiceMetadataURL", Href(links.To("wmts/1.0.0/WMTSCapabilities.xml"))));
        return XmlDocuments.Serialize(new XDocument(root));
    }

    private XElement ServiceIdentification() =>
        new(
            Ows + "ServiceIdentification",
            Description(site.Service.Title, site.Service.Abstract, site.Service.Keywords),
            OwsText("ServiceType", "OGC WMTS"),
            OwsText("ServiceTypeVersion", "1.0.0"),
            OwsText("Fees", site.Service.Fees),
            OwsText("AccessConstraints", site.Service.AccessConstraints)
        );

    private XElement Operation(string name)
    {
        var encodings = new XElement(Ows + "AllowedValues", OwsText("Value", "KVP"));
        var constraint = new XElement(Ows + "Constraint", new XAttribute("name", "GetEncoding"), encodings);
        var get = new XElement(Ows + "Get", Href(links.ToService("wmts")), constraint);
        var http = new XElement(Ows + "HTTP", get);
        return new XElement(Ows + "Operation", new XAttribute("name", name), new XElement(Ows + "DCP", http));
    }

    private XElement LayerElement(Layer layer)
    {
        var leafDimensions = layer.Leaves.SelectMany(leaf => leaf.Dimensions);
        var dimensions = leafDimensions.DistinctBy(dimension => dimension.Name).ToList();

        // A REST address names its format by the extension, so each extension is listed once.
        var infoFormats = layer.Queryable ? FeatureInfoFormat.All.DistinctBy(format => format.Extension).ToList() : [];

        var element = new XElement(Wmts + "Layer");
        element.Add(Description(layer.Title, layer.Configuration.Abstract, layer.Configuration.Keywords));
        element.Add(new XElement(Ows + "WGS84BoundingBox", Corners(Crs.Wgs84, layer.Extent.Envelope)));
        element.Add(OwsText("Identifier", layer.Name));
        element.Add(BoundingBoxes(layer));
        element.Add(layer.StyleNames.Select((style, index) => StyleElement(layer, style, isDefault: index == 0)));
        element.Add(TileFormats.Select(format => new XElement(Wmts + "Format", format.MediaType())));
        element.Add(infoFormats.Select(format => new XElement(Wmts + "InfoFormat", format.MediaType)));
        element.Add(dimensions.Select(DimensionElement));
        element.Add(site.Grids.Select(TileMatrixSetLink));
        element.Add(ResourceUrls(layer, dimensions, infoFormats));
        return element;
    }

    /// <summary>Gives the layer's box in each CRS that has a grid, cut to what the grids in that CRS cover.</summary>
    private IEnumerable<XElement> BoundingBoxes(Layer layer)
    {
        foreach (var grids in site.Grids.GroupBy(grid => grid.Crs))
        {
            var crs = grids.Key;
            var covered = grids.Aggregate(Box.Empty, (union, grid) => union.Union(grid.Bounds));
            var box = layer.BoundsIn(crs).Intersect(covered);
            if (!box.IsEmpty)
                yield return BoundingBox(crs, box);
        }
    }

    private XElement StyleElement(Layer layer, string style, bool isDefault)
    {
        string legendUrl = WmsCapabilities.LegendUrl(links, WmsVersion.V130, layer, style);
        var legend = new XElement(Wmts + "LegendURL", new XAttribute("format", "image/png"), Href(legendUrl));
        return new XElement(
            Wmts + "Style",
            new XAttribute("isDefault", isDefault),
            OwsText("Identifier", style),
            legend
        );
    }

    /// <summary>Gives the REST address templates of a layer's tiles and feature info, one for each format.</summary>
    private IEnumerable<XElement> ResourceUrls(
        Layer layer,
        List<Dimension> dimensions,
        List<FeatureInfoFormat> infoFormats
    )
    {
        string tilePath = $"wmts/1.0.0/{Uri.EscapeDataString(layer.Name!)}/{TileTemplate}";

        // Each dimension gets a placeholder in the query, as in time={time}.
        string query = string.Join('&', dimensions.Select(dimension => $"{dimension.Name}={{{dimension.Name}}}"));
        foreach (var format in TileFormats)
        {
            string template = links.To($"{tilePath}.{ImageFormats.ExtensionOf(format)}", query);
            yield return ResourceUrl("tile", format.MediaType(), template);
        }

        foreach (var format in infoFormats)
        {
            string template = links.To(tilePath + "/{J}/{I}." + format.Extension, query);
            yield return ResourceUrl("FeatureInfo", format.MediaType, template);
        }
    }

    private static XElement ResourceUrl(string resourceType, string mediaType, string template) =>
        new(
            Wmts + "ResourceURL",
            new XAttribute("format", mediaType),
            new XAttribute("resourceType", resourceType),
            new XAttribute("template", template)
        );

    private static XElement DimensionElement(Dimension dimension) =>
        new(
            Wmts + "Dimension",
            OwsText("Identifier", dimension.Name),
            OwsText("UOM", dimension.Units),
            new XElement(Wmts + "Default", dimension.DefaultText ?? dimension.Listing.Last()),
            dimension.Listing.Select(value => new XElement(Wmts + "Value", value))
        );

    private static XElement TileMatrixSetLink(TileGrid grid) =>
        new(Wmts + "TileMatrixSetLink", new XElement(Wmts + "TileMatrixSet", grid.Name));

    private static XElement TileMatrixSet(TileGrid grid)
    {
        var element = new XElement(
            Wmts + "TileMatrixSet",
            OwsText("Identifier", grid.Name),
            BoundingBox(grid.Crs, grid.Bounds),
            OwsText("SupportedCRS", Grids.Urn(grid.Crs))
        );
        if (grid == TileGrid.WebMercatorQuad)
            element.Add(new XElement(Wmts + "WellKnownScaleSet", "urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible"));

        for (int zoom = 0; zoom < grid.UnitsPerPixel.Count; zoom++)
            element.Add(TileMatrix(grid, zoom));
        return element;
    }

    private static XElement TileMatrix(TileGrid grid, int zoom) =>
        new(
            Wmts + "TileMatrix",
            OwsText("Identifier", $"{zoom}"),
            new XElement(Wmts + "ScaleDenominator", Grids.ScaleOf(grid, zoom)),
            new XElement(Wmts + "TopLeftCorner", PositionText(grid.Crs, grid.Bounds.MinX, grid.Bounds.MaxY)),
            new XElement(Wmts + "TileWidth", grid.TileSize),
            new XElement(Wmts + "TileHeight", grid.TileSize),
            new XElement(Wmts + "MatrixWidth", grid.Columns(zoom)),
            new XElement(Wmts + "MatrixHeight", grid.Rows(zoom))
        );

    private static IEnumerable<XElement?> Description(string title, string? summary, IReadOnlyList<string>? keywords)
    {
        yield return OwsText("Title", title);
        yield return OwsText("Abstract", summary);
        if (keywords is { Count: > 0 })
            yield return new XElement(Ows + "Keywords", keywords.Select(word => OwsText("Keyword", word)));
    }

    private static XElement BoundingBox(Crs crs, Box box) =>
        new(Ows + "BoundingBox", new XAttribute("crs", Grids.Urn(crs)), Corners(crs, box));

    private static XElement[] Corners(Crs crs, Box box) =>
        [
            new XElement(Ows + "LowerCorner", PositionText(crs, box.MinX, box.MinY)),
            new XElement(Ows + "UpperCorner", PositionText(crs, box.MaxX, box.MaxY)),
        ];

    /// <summary>Writes two coordinates in the axis order of their CRS.</summary>
    private static string PositionText(Crs crs, double x, double y) =>
        string.Join(' ', Grids.Position(crs, x, y).Select(number => number.ToString(CultureInfo.InvariantCulture)));

    /// <summary>Makes an element in the OWS namespace, or nothing if there is no text.</summary>
    private static XElement? OwsText(string name, string? text) => text is null ? null : new XElement(Ows + name, text);

    private static XAttribute Href(string url) => new(XmlDocuments.Xlink + "href", url);
}
