using System.Xml.Linq;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Sites;
using MapServer.Rendering.Features;

namespace MapServer.Host.Wms;

/// <summary>Writes the capabilities document. Elements come in the order that the schema and the DTD demand.</summary>
internal sealed class WmsCapabilities(Site site, Links links, WmsVersion version)
{
    private readonly string _url = links.ToService("wms");
    private readonly XNamespace _space = version.Is130 ? "http://www.opengis.net/wms" : "";

    public static Capabilities In(WmsVersion version) =>
        new(version.Number, version.CapabilitiesType, (site, links) =>
            new WmsCapabilities(site, links, version).Write()
        );

    /// <summary>Refuses to send what the client has, as the standard asks.</summary>
    public static void CheckSequence(Site site, string? known)
    {
        int order = known is null
            ? -1
            : Value.Compare(Value.ParseNumber(known), Value.ParseNumber(site.UpdateSequence))
                ?? string.CompareOrdinal(known, site.UpdateSequence);
        if (order < 0)
            return;
        throw order == 0
            ? RequestException.Invalid("UPDATESEQUENCE", "The capabilities have not changed.", "CurrentUpdateSequence")
            : RequestException.Invalid(
                "UPDATESEQUENCE",
                $"It is later than the server's, {site.UpdateSequence}.",
                "InvalidUpdateSequence"
            );
    }

    public static string LegendUrl(Links links, WmsVersion version, Layer layer, string style) =>
        links.To(
            "wms",
            $"SERVICE=WMS&VERSION={version.Number}&REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER={Uri.EscapeDataString(layer.Name!)}&STYLE={Uri.EscapeDataString(style)}"
        );

    public byte[] Write()
    {
        var root = Element(
            version.Is130 ? "WMS_Capabilities" : "WMT_MS_Capabilities",
            new XAttribute("version", version.Number),
            new XAttribute("updateSequence", site.UpdateSequence),
            version.Is130
                ? XmlDocuments.SchemaLocation(_space, "http://schemas.opengis.net/wms/1.3.0/capabilities_1_3_0.xsd")
                : null,
            Service(),
            Element(
                "Capability",
                Element(
                    "Request",
                    Operation("GetCapabilities", [version.CapabilitiesType.Split(';')[0]]),
                    Operation("GetMap", ImageFormats.MediaTypes),
                    Operation("GetFeatureInfo", FeatureInfoFormat.All.Select(format => format.MediaType)),
                    version.Is130 ? null : Operation("GetLegendGraphic", ImageFormats.MediaTypes.SkipLast(1))
                ),
                Element("Exception", WmsExceptions.Formats(version).Select(format => Element("Format", format))),
                version.Is130
                    ? null
                    : Element(
                        "UserDefinedSymbolization",
                        new XAttribute("SupportSLD", 1),
                        new XAttribute("UserStyle", 1)
                    ),
                Layer(site.Root, [], [])
            )
        );
        var type = version.Is130
            ? null
            : new XDocumentType(
                root.Name.LocalName,
                null,
                "http://schemas.opengis.net/wms/1.1.1/WMS_MS_Capabilities.dtd",
                null
            );
        return XmlDocuments.Serialize(new(type, root));
    }

    private static XAttribute[] Corners(Box box) =>
        [new("minx", box.MinX), new("miny", box.MinY), new("maxx", box.MaxX), new("maxy", box.MaxY)];

    private XElement Service() =>
        Element(
            "Service",
            Element("Name", version.Is130 ? "WMS" : "OGC:WMS"),
            Element("Title", site.Service.Title),
            Optional("Abstract", site.Service.Abstract),
            Keywords(site.Service.Keywords),
            Link(_url),
            site.Service.Contact is { } contact ? Contact(contact) : null,
            Optional("Fees", site.Service.Fees),
            Optional("AccessConstraints", site.Service.AccessConstraints),
            version.Is130
                ? new[]
                {
                    Element("LayerLimit", site.Limits.MaxLayers),
                    Element("MaxWidth", site.Limits.MaxWidth),
                    Element("MaxHeight", site.Limits.MaxHeight),
                }
                : null
        );

    private XElement? Keywords(IReadOnlyList<string>? words) =>
        words is null ? null : Element("KeywordList", words.Select(word => Element("Keyword", word)));

    private XElement Contact(Contact contact) =>
        Element(
            "ContactInformation",
            (contact.Person ?? contact.Organization) is null
                ? null
                : Element(
                    "ContactPersonPrimary",
                    Element("ContactPerson", contact.Person),
                    Element("ContactOrganization", contact.Organization)
                ),
            Optional("ContactPosition", contact.Position),
            (contact.Address ?? contact.City ?? contact.Region ?? contact.Postcode ?? contact.Country) is null
                ? null
                : Element(
                    "ContactAddress",
                    Element("AddressType", "postal"),
                    Element("Address", contact.Address),
                    Element("City", contact.City),
                    Element("StateOrProvince", contact.Region),
                    Element("PostCode", contact.Postcode),
                    Element("Country", contact.Country)
                ),
            Optional("ContactVoiceTelephone", contact.Phone),
            Optional("ContactElectronicMailAddress", contact.Email)
        );

    private XElement Operation(string name, IEnumerable<string> formats) =>
        Element(
            name,
            formats.Select(format => Element("Format", format)),
            Element("DCPType", Element("HTTP", Element("Get", Link(_url)), Element("Post", Link(_url))))
        );

    /// <param name="inheritedStyles">Listed above, and so not to be listed again.</param>
    private XElement Layer(Layer layer, Crs[] inherited, string[] inheritedStyles)
    {
        // A group lists those of its styles that all of its members have.
        var styles = (
            layer.Source != null ? layer.Styles
            : layer.Name is null ? []
            : layer
                .Leaves.Take(1)
                .SelectMany(leaf => leaf.Styles)
                .Where(style =>
                    layer.Configuration.Styles?.ContainsKey(style.Name) == true
                    && layer.Leaves.All(leaf => leaf.Styles.Any(own => own.Name == style.Name))
                )
        ).Where(style => !inheritedStyles.Contains(style.Name)).ToList();

        // A layer also offers its data's own system, in which it is sharpest.
        Crs[] systems =
        [
            .. inherited
                .Concat(site.AdvertisedCrs)
                .Concat(layer.Source?.Crs is { } own && site.Catalog.Has(own.Id) ? [own] : [])
                .DistinctBy(crs => crs.Id),
        ];
        var degrees = layer.Extent.Envelope;
        return Element(
            "Layer",
            new XAttribute("queryable", layer.Name != null && layer.Queryable ? 1 : 0),
            Optional("Name", layer.Name),
            Element("Title", layer.Title),
            Optional("Abstract", layer.Configuration.Abstract),
            Keywords(layer.Configuration.Keywords),
            systems.Skip(inherited.Length).Select(crs => Element(version.CrsKey, crs.Id)),
            version.Is130
                ? Element(
                    "EX_GeographicBoundingBox",
                    Element("westBoundLongitude", degrees.MinX),
                    Element("eastBoundLongitude", degrees.MaxX),
                    Element("southBoundLatitude", degrees.MinY),
                    Element("northBoundLatitude", degrees.MaxY)
                )
                : Element("LatLonBoundingBox", Corners(degrees)),
            systems.Select(crs =>
                layer.BoundsIn(crs) is { IsEmpty: false } box
                    ? Element(
                        "BoundingBox",
                        new XAttribute(version.CrsKey, crs.Id),
                        Corners(version.InAxisOrder(crs, box))
                    )
                    : null
            ),
            Dimensions(layer.Dimensions),
            layer.Configuration.Attribution is { } credit
                ? Element("Attribution", Optional("Title", credit.Title), credit.Url is null ? null : Link(credit.Url))
                : null,
            layer.Configuration.Metadata?.Select(link =>
                Element(
                    "MetadataURL",
                    new XAttribute(
                        "type",
                        version.Is130
                            ? link.Fgdc
                                ? "FGDC:1998"
                                : "ISO19115:2003"
                            : link.Fgdc
                                ? "FGDC"
                                : "TC211"
                    ),
                    Element("Format", link.Format),
                    Link(link.Url)
                )
            ),
            styles.Select(style =>
                Element("Style", Element("Name", style.Name), Element("Title", style.Title), LegendLink(layer, style))
            ),
            Scales(layer.Scales),
            layer.Members.Select(member =>
                Layer(member, systems, [.. inheritedStyles, .. styles.Select(style => style.Name)])
            )
        );
    }

    /// <summary>Version 1.1.1 gives the diagonal of a pixel on the ground, in metres.</summary>
    private XElement?[] Scales(ScaleRange scales)
    {
        static double Diagonal(double scale) => scale * Viewport.PixelMetres * Math.Sqrt(2);
        return scales == default ? []
            : version.Is130
                ?
                [
                    scales.Min is null ? null : Element("MinScaleDenominator", scales.Min),
                    scales.Max is null ? null : Element("MaxScaleDenominator", scales.Max),
                ]
            :
            [
                Element(
                    "ScaleHint",
                    new XAttribute("min", Diagonal(scales.Min ?? 0)),
                    new XAttribute("max", Diagonal(scales.Max ?? 1e12))
                ),
            ];
    }

    /// <summary>Version 1.1.1 demands a size. It is nominal, since the true one may depend on reading the data.</summary>
    private XElement LegendLink(Layer layer, LayerStyle style) =>
        Element(
            "LegendURL",
            version.Is130 ? null : new XAttribute[] { new("width", 120), new("height", 120) },
            Element("Format", "image/png"),
            Link(LegendUrl(links, version, layer, style.Name))
        );

    /// <summary>Version 1.1.1 declares all dimensions first, and lists their values in elements of their own.</summary>
    private IEnumerable<XElement> Dimensions(IReadOnlyList<Dimension> dimensions)
    {
        object?[] Values(Dimension dimension) =>
            [
                dimension.DefaultText is { } text ? new XAttribute("default", text) : null,
                dimension.Stated is null ? new XAttribute("nearestValue", 1) : null,
                version.Is130 && dimension.Stated is null ? new XAttribute("multipleValues", 1) : null,
                string.Join(',', dimension.Listing),
            ];
        var declared = dimensions.Select(dimension =>
            Element(
                "Dimension",
                new XAttribute("name", dimension.Name),
                new XAttribute("units", dimension.Units),
                version.Is130 ? Values(dimension) : null
            )
        );
        return version.Is130
            ? declared
            : declared.Concat(
                dimensions.Select(dimension =>
                    Element("Extent", new XAttribute("name", dimension.Name), Values(dimension))
                )
            );
    }

    private XElement Link(string href) =>
        Element(
            "OnlineResource",
            new XAttribute(XNamespace.Xmlns + "xlink", XmlDocuments.Xlink),
            new XAttribute(XmlDocuments.Xlink + "type", "simple"),
            new XAttribute(XmlDocuments.Xlink + "href", href)
        );

    private XElement? Optional(string name, string? text) => text is null ? null : Element(name, text);

    private XElement Element(string name, params object?[] content) => new(_space + name, content);
}
