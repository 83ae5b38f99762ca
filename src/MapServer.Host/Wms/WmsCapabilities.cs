using System.Xml.Linq;
using MapServer.Host.Layers;
using MapServer.Host.Maps;

namespace MapServer.Host.Wms;

/// <summary>Writes the capabilities document. Elements come in the order that the schema and the DTD demand.</summary>
internal sealed class WmsCapabilities(Site site, WmsVersion version, string url)
{
    private readonly XNamespace _space = version.Is130 ? "http://www.opengis.net/wms" : "";

    public byte[] Write()
    {
        var root = Element(version.Is130 ? "WMS_Capabilities" : "WMT_MS_Capabilities",
            new XAttribute("version", version.Number),
            version.Is130 ? XmlDocuments.SchemaLocation(_space, "http://schemas.opengis.net/wms/1.3.0/capabilities_1_3_0.xsd") : null,
            Service(),
            Element("Capability",
                Element("Request",
                    Operation("GetCapabilities", [version.CapabilitiesType.Split(';')[0]]),
                    Operation("GetMap", ImageFormats.MediaTypes),
                    Operation("GetFeatureInfo", FeatureInfoFormat.All.Select(format => format.MediaType)),
                    version.Is130 ? null : Operation("GetLegendGraphic", ImageFormats.MediaTypes)),
                Element("Exception", WmsExceptions.Formats(version).Select(format => Element("Format", format))),
                Layer(site.Root, [])));
        var type = version.Is130 ? null : new XDocumentType(root.Name.LocalName, null, "http://schemas.opengis.net/wms/1.1.1/WMS_MS_Capabilities.dtd", null);
        return XmlDocuments.Serialize(new(type, root));
    }

    private static XAttribute[] Corners(Box box) => [new("minx", box.MinX), new("miny", box.MinY), new("maxx", box.MaxX), new("maxy", box.MaxY)];

    private XElement Service() => Element("Service",
        Element("Name", version.Is130 ? "WMS" : "OGC:WMS"),
        Element("Title", site.Service.Title),
        Optional("Abstract", site.Service.Abstract),
        Link(url),
        version.Is130 ? new[] { Element("LayerLimit", site.Limits.MaxLayers), Element("MaxWidth", site.Limits.MaxWidth), Element("MaxHeight", site.Limits.MaxHeight) } : null);

    private XElement Operation(string name, IEnumerable<string> formats) => Element(name,
        formats.Select(format => Element("Format", format)),
        Element("DCPType", Element("HTTP", Element("Get", Link(url)), Element("Post", Link(url)))));

    private XElement Layer(Layer layer, Crs[] inherited)
    {
        // A layer also offers its data's own system, in which it is sharpest.
        Crs[] systems = [.. inherited.Concat(site.AdvertisedCrs).Concat(layer.Source?.Crs is { } own && site.Catalog.Has(own.Id) ? [own] : []).DistinctBy(crs => crs.Id)];
        var degrees = layer.Extent.Envelope;
        return Element("Layer",
            new XAttribute("queryable", layer.Name != null && layer.Queryable ? 1 : 0),
            Optional("Name", layer.Name),
            Element("Title", layer.Title),
            Optional("Abstract", layer.Configuration.Abstract),
            systems.Skip(inherited.Length).Select(crs => Element(version.CrsKey, crs.Id)),
            version.Is130
                ? Element("EX_GeographicBoundingBox",
                    Element("westBoundLongitude", degrees.MinX), Element("eastBoundLongitude", degrees.MaxX),
                    Element("southBoundLatitude", degrees.MinY), Element("northBoundLatitude", degrees.MaxY))
                : Element("LatLonBoundingBox", Corners(degrees)),
            systems.Select(crs => layer.BoundsIn(crs) is { IsEmpty: false } box
                ? Element("BoundingBox", new XAttribute(version.CrsKey, crs.Id), Corners(version.InAxisOrder(crs, box)))
                : null),
            Dimensions(layer.Source?.Dimensions ?? []),
            layer.Styles.Select(style => Element("Style", Element("Name", style.Name), Element("Title", style.Title), LegendLink(layer, style))),
            layer.Members.Select(member => Layer(member, systems)));
    }

    /// <summary>Version 1.1.1 demands a size. It is nominal, since the true one may depend on reading the data.</summary>
    private XElement LegendLink(Layer layer, LayerStyle style) => Element("LegendURL",
        version.Is130 ? null : new XAttribute[] { new("width", 120), new("height", 120) },
        Element("Format", "image/png"),
        Link($"{url}SERVICE=WMS&VERSION={version.Number}&REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER={Uri.EscapeDataString(layer.Name!)}&STYLE={Uri.EscapeDataString(style.Name)}"));

    /// <summary>Version 1.1.1 declares all dimensions first, and lists their values in elements of their own.</summary>
    private IEnumerable<XElement> Dimensions(IReadOnlyList<Dimension> dimensions)
    {
        object?[] Values(Dimension dimension) =>
        [
            new XAttribute("default", dimension.Format(dimension.Default)), new XAttribute("nearestValue", 1), version.Is130 ? new XAttribute("multipleValues", 1) : null,
            string.Join(',', dimension.Values.Select(dimension.Format)),
        ];
        var declared = dimensions.Select(dimension => Element("Dimension", new XAttribute("name", dimension.Name), new XAttribute("units", dimension.Units), version.Is130 ? Values(dimension) : null));
        return version.Is130 ? declared : declared.Concat(dimensions.Select(dimension => Element("Extent", new XAttribute("name", dimension.Name), Values(dimension))));
    }

    private XElement Link(string href) => Element("OnlineResource",
        new XAttribute(XNamespace.Xmlns + "xlink", XmlDocuments.Xlink), new XAttribute(XmlDocuments.Xlink + "type", "simple"), new XAttribute(XmlDocuments.Xlink + "href", href));

    private XElement? Optional(string name, string? text) => text is null ? null : Element(name, text);

    private XElement Element(string name, params object?[] content) => new(_space + name, content);
}
