using System.Xml.Linq;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Queries;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Columns;

namespace MapServer.Host.Wms;

/// <summary>Writes the WMS capabilities. Elements come in the order that the schema and the DTD demand.</summary>
internal sealed class WmsCapabilities(Site site, Links links, WmsVersion version)
{
    private const string Schema130 = "http://schemas.opengis.net/wms/1.3.0/capabilities_1_3_0.xsd";
    private const string Dtd111 = "http://schemas.opengis.net/wms/1.1.1/WMS_MS_Capabilities.dtd";

    private readonly string _serviceUrl = links.ToService("wms");
    private readonly WmsElements _xml = new(version);

    /// <summary>Gives the capabilities document of one WMS version.</summary>
    public static Capabilities In(WmsVersion version)
    {
        return new Capabilities(version.Number, version.CapabilitiesType, WriteDocument);

        byte[] WriteDocument(Site site, Links links) => new WmsCapabilities(site, links, version).Write();
    }

    /// <summary>Refuses the request unless the client's copy is older than ours, as the standard asks.</summary>
    /// <param name="clientSequence">The update sequence of the client's copy, if it has one.</param>
    public static void CheckSequence(Site site, string? clientSequence)
    {
        if (clientSequence is null)
            return;

        // The sequences are compared as numbers if both are numbers, and otherwise as text.
        int? numericOrder = Value.Compare(Value.ParseNumber(clientSequence), Value.ParseNumber(site.UpdateSequence));
        int order = numericOrder ?? string.CompareOrdinal(clientSequence, site.UpdateSequence);
        bool isClientCopyOlder = order < 0;
        if (isClientCopyOlder)
            return;

        const string Key = "UPDATESEQUENCE";
        if (order == 0)
            throw RequestException.Invalid(Key, "The capabilities have not changed.", "CurrentUpdateSequence");
        throw RequestException.Invalid(
            Key,
            $"It is later than the server's, {site.UpdateSequence}.",
            "InvalidUpdateSequence"
        );
    }

    public static string LegendUrl(Links links, WmsVersion version, Layer layer, string style)
    {
        string query =
            $"SERVICE=WMS&VERSION={version.Number}&REQUEST=GetLegendGraphic&FORMAT=image/png"
            + $"&LAYER={Uri.EscapeDataString(layer.Name!)}&STYLE={Uri.EscapeDataString(style)}";
        return links.To("wms", query);
    }

    private byte[] Write()
    {
        string rootName = version.Is130 ? "WMS_Capabilities" : "WMT_MS_Capabilities";
        var root = _xml.Element(
            rootName,
            new XAttribute("version", version.Number),
            new XAttribute("updateSequence", site.UpdateSequence),
            version.Is130 ? XmlDocuments.SchemaLocation(_xml.Namespace, Schema130) : null,
            Service(),
            Capability()
        );
        var doctype = version.Is130 ? null : new XDocumentType(rootName, publicId: null, Dtd111, internalSubset: null);
        return XmlDocuments.Serialize(new XDocument(doctype, root));
    }

    private XElement Service()
    {
        var service = _xml.Element(
            "Service",
            _xml.Element("Name", version.Is130 ? "WMS" : "OGC:WMS"),
            _xml.Element("Title", site.Service.Title),
            _xml.Optional("Abstract", site.Service.Abstract),
            _xml.Keywords(site.Service.Keywords),
            _xml.Link(_serviceUrl),
            site.Service.Contact is { } contact ? ContactInformation(contact) : null,
            _xml.Optional("Fees", site.Service.Fees),
            _xml.Optional("AccessConstraints", site.Service.AccessConstraints)
        );
        if (version.Is130)
        {
            service.Add(_xml.Element("LayerLimit", site.Limits.MaxLayers));
            service.Add(_xml.Element("MaxWidth", site.Limits.MaxWidth));
            service.Add(_xml.Element("MaxHeight", site.Limits.MaxHeight));
        }

        return service;
    }

    private XElement ContactInformation(Contact contact) =>
        _xml.Element(
            "ContactInformation",
            ContactPerson(contact),
            _xml.Optional("ContactPosition", contact.Position),
            ContactAddress(contact),
            _xml.Optional("ContactVoiceTelephone", contact.Phone),
            _xml.Optional("ContactElectronicMailAddress", contact.Email)
        );

    private XElement? ContactPerson(Contact contact)
    {
        if (contact.Person is null && contact.Organization is null)
            return null;

        return _xml.Element(
            "ContactPersonPrimary",
            _xml.Element("ContactPerson", contact.Person),
            _xml.Element("ContactOrganization", contact.Organization)
        );
    }

    private XElement? ContactAddress(Contact contact)
    {
        string?[] parts = [contact.Address, contact.City, contact.Region, contact.Postcode, contact.Country];
        if (parts.All(part => part is null))
            return null;

        return _xml.Element(
            "ContactAddress",
            _xml.Element("AddressType", "postal"),
            _xml.Element("Address", contact.Address),
            _xml.Element("City", contact.City),
            _xml.Element("StateOrProvince", contact.Region),
            _xml.Element("PostCode", contact.Postcode),
            _xml.Element("Country", contact.Country)
        );
    }

    private XElement Capability() =>
        _xml.Element(
            "Capability",
            Operations(),
            _xml.Element("Exception", _xml.Formats(WmsExceptions.Formats(version))),
            version.Is130 ? null : UserDefinedSymbolization(),
            new WmsLayerTree(site, links, version).Write()
        );

    private XElement UserDefinedSymbolization() =>
        _xml.Element("UserDefinedSymbolization", new XAttribute("SupportSLD", 1), new XAttribute("UserStyle", 1));

    private XElement Operations()
    {
        string typeWithoutCharset = version.CapabilitiesType.Split(';')[0];
        var operations = _xml.Element(
            "Request",
            Operation("GetCapabilities", [typeWithoutCharset]),
            Operation("GetMap", ImageFormats.MediaTypes),
            Operation("GetFeatureInfo", FeatureInfoFormat.All.Select(format => format.MediaType))
        );
        if (!version.Is130)
        {
            // The last image format is GeoTIFF, which is not offered for legends.
            operations.Add(Operation("GetLegendGraphic", ImageFormats.MediaTypes.SkipLast(1)));
        }

        return operations;
    }

    private XElement Operation(string name, IEnumerable<string> formats)
    {
        var get = _xml.Element("Get", _xml.Link(_serviceUrl));
        var post = _xml.Element("Post", _xml.Link(_serviceUrl));
        var http = _xml.Element("HTTP", get, post);
        return _xml.Element(name, _xml.Formats(formats), _xml.Element("DCPType", http));
    }
}
