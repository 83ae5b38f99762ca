using System.Xml.Linq;
using MapServer.Host.Replies;

namespace MapServer.Host.Wms;

/// <summary>Makes the elements of a capabilities document, in the XML namespace of one WMS version.</summary>
internal sealed class WmsElements(WmsVersion version)
{
    public XNamespace Namespace { get; } = version.Is130 ? "http://www.opengis.net/wms" : "";

    /// <summary>Makes an element. Content that is null is left out, and lists are flattened.</summary>
    public XElement Element(string name, params object?[] content) => new(Namespace + name, content);

    /// <summary>Makes an element with a text, or nothing if there is no text.</summary>
    public XElement? Optional(string name, string? text) => text is null ? null : Element(name, text);

    public IEnumerable<XElement> Formats(IEnumerable<string> formats) =>
        formats.Select(format => Element("Format", format));

    public XElement? Keywords(IReadOnlyList<string>? words) =>
        words is null ? null : Element("KeywordList", words.Select(word => Element("Keyword", word)));

    public XElement Link(string href) =>
        Element(
            "OnlineResource",
            new XAttribute(XNamespace.Xmlns + "xlink", XmlDocuments.Xlink),
            new XAttribute(XmlDocuments.Xlink + "type", "simple"),
            new XAttribute(XmlDocuments.Xlink + "href", href)
        );
}
