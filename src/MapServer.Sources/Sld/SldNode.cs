using System.Xml;
using System.Xml.Linq;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Sld;

/// <summary>
/// An element of an SLD, found by its local name, so that 1.0, 1.1 and misplaced prefixes read alike. It notes being
/// asked for, and whatever was never asked for is then reported as unsupported.
/// </summary>
internal sealed class SldNode
{
    private const int Deepest = 100,
        MostElements = 200_000;
    private readonly XElement _element;
    private readonly SldNode[] _children;
    private bool _used;

    private SldNode(XElement element) =>
        (_element, _children) = (element, [.. element.Elements().Select(child => new SldNode(child))]);

    public string Name => _element.Name.LocalName;

    public int Line => ((IXmlLineInfo)_element).LineNumber;

    public string Text => _element.Value.Trim();

    public bool HasChildren => _children.Length > 0;

    /// <summary>Text and elements in their order. CDATA is marked, because only there does space count.</summary>
    public IEnumerable<(string? Text, bool IsVerbatim, SldNode? Node)> Content =>
        _element
            .Nodes()
            .Where(node => node is XText or XElement)
            .Select(node =>
                node is XText text
                    ? (text.Value, text is XCData, null)
                    : ((string?)null, false, Use(Array.Find(_children, child => child._element == node)))
            );

    /// <summary>The first child with any of the names.</summary>
    public SldNode? this[params string[] names] => Use(Array.Find(_children, child => names.Contains(child.Name)));

    /// <exception cref="FormatException">The text is not XML, declares entities, or is beyond the limits.</exception>
    public static SldNode Parse(string text)
    {
        text = text.TrimStart('\uFEFF', ' ', '\t', '\r', '\n');
        if (text.Contains("<!ENTITY", StringComparison.Ordinal))
            throw new FormatException("An SLD may not declare entities.");
        XmlReader Open() =>
            XmlReader.Create(
                new StringReader(text),
                new() { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null }
            );
        try
        {
            using (var scan = Open())
            {
                for (int count = 0; scan.Read(); )
                {
                    if (scan.Depth > Deepest || scan.NodeType == XmlNodeType.Element && ++count > MostElements)
                    {
                        throw new FormatException(
                            $"An SLD is limited to {MostElements:N0} elements, nested {Deepest} deep."
                        );
                    }
                }
            }
            using var reader = Open();
            return new(XElement.Load(reader, LoadOptions.SetLineInfo));
        }
        catch (XmlException error)
        {
            throw new FormatException($"This is not valid XML. {error.Message}");
        }
    }

    /// <summary>The children with any of the names, or all of them.</summary>
    public SldNode[] All(params string[] names) =>
        [.. _children.Where(child => names.Length == 0 || names.Contains(child.Name)).Select(child => Use(child)!)];

    public string? Attribute(string name) =>
        _element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    /// <summary>A CssParameter, SvgParameter or VendorOption.</summary>
    public SldNode? Parameter(string name) =>
        Use(
            Array.FindLast(_children, child =>
                child.Name is "CssParameter" or "SvgParameter" or "VendorOption"
                && name.Equals(child.Attribute("name"), StringComparison.OrdinalIgnoreCase)
            )
        );

    public double Number() =>
        Value.ParseNumber(Ignore().Text) is var number && double.IsFinite(number)
            ? number
            : throw Fault($"<{Name}> needs a number.");

    /// <summary>Counts everything in this element as read.</summary>
    public SldNode Ignore()
    {
        foreach (var child in All())
            child.Ignore();
        return this;
    }

    public FormatException Fault(string problem) => new($"Line {Line}: {problem}");

    /// <summary>A message for each outermost element that nothing asked for.</summary>
    public IEnumerable<string> Unsupported() =>
        _children.SelectMany(child =>
            child._used ? child.Unsupported()
            : child.Name
                is "Name"
                    or "Title"
                    or "Abstract"
                    or "Description"
                    or "FeatureTypeName"
                    or "SemanticTypeIdentifier"
                    or "IsDefault"
                    or "Format"
                ? []
            :
            [
                $"Line {child.Line}: <{child.Name}{(child.Attribute("name") is { } name ? $" name=\"{name}\"" : "")}> in <{Name}> is not supported, and is left out.",
            ]
        );

    private static SldNode? Use(SldNode? node)
    {
        node?._used = true;
        return node;
    }
}
