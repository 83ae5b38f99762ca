using System.Xml;
using System.Xml.Linq;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Sld;

/// <summary>
/// An element of an SLD, found by its local name, so that 1.0, 1.1 and misplaced prefixes read alike. Looking up a
/// child marks it as read, and whatever is unread in the end is reported as unsupported.
/// </summary>
internal sealed class SldNode
{
    private const int MaxDepth = 100;
    private const int MaxElements = 200_000;
    private const string LinePrefix = "Line ";

    /// <summary>Elements that change nothing in a picture, and so may stay unread without a warning.</summary>
    private static readonly string[] Descriptive =
    [
        "Name",
        "Title",
        "Abstract",
        "Description",
        "FeatureTypeName",
        "SemanticTypeIdentifier",
        "IsDefault",
        "Format",
    ];

    private readonly XElement _element;
    private readonly SldNode[] _children;
    private bool _isRead;

    private SldNode(XElement element)
    {
        _element = element;
        _children = [.. element.Elements().Select(child => new SldNode(child))];
    }

    public string Name => _element.Name.LocalName;

    public string Text => _element.Value.Trim();

    public bool HasChildren => _children.Length > 0;

    /// <summary>The first child of this name, which then counts as read.</summary>
    public SldNode? this[string name] => FirstChildOf(name);

    /// <exception cref="FormatException">The text is not XML, declares entities, or is beyond the limits.</exception>
    public static SldNode Parse(string text)
    {
        text = text.TrimStart('\uFEFF', ' ', '\t', '\r', '\n');
        if (text.Contains("<!ENTITY", StringComparison.Ordinal))
            throw new FormatException("An SLD may not declare entities.");

        try
        {
            ValidateSize(text);
            using var reader = OpenReader(text);
            return new SldNode(XElement.Load(reader, LoadOptions.SetLineInfo));
        }
        catch (XmlException error)
        {
            throw new FormatException($"This is not valid XML. {error.Message}");
        }
    }

    /// <summary>Whether an error's message already starts with a line number.</summary>
    public static bool NamesLine(Exception error) => error.Message.StartsWith(LinePrefix, StringComparison.Ordinal);

    /// <summary>Undoes <see cref="WithLine"/>.</summary>
    public static string WithoutLine(string message) => message.Split(": ", count: 2)[^1];

    /// <summary>Gives the first child with any of the names, and counts it as read.</summary>
    public SldNode? FirstChildOf(params string[] names) =>
        MarkRead(Array.Find(_children, child => names.Contains(child.Name)));

    /// <summary>Gives the children with any of the names, or all if none is given, and counts them as read.</summary>
    public SldNode[] Children(params string[] names)
    {
        SldNode[] found = [.. _children.Where(child => names.Length == 0 || names.Contains(child.Name))];
        foreach (var child in found)
            child._isRead = true;
        return found;
    }

    /// <summary>Gives the pieces of text and the child elements, in their order.</summary>
    public IEnumerable<ContentPart> Content()
    {
        foreach (var node in _element.Nodes())
        {
            if (node is XText text)
            {
                yield return new ContentPart(text.Value, IsCData: text is XCData, Element: null);
            }
            else if (node is XElement)
            {
                var element = MarkRead(Array.Find(_children, child => child._element == node));
                yield return new ContentPart(Text: "", IsCData: false, element);
            }
        }
    }

    public string? Attribute(string name) =>
        _element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    /// <summary>Finds the last CssParameter, SvgParameter or VendorOption of a name.</summary>
    public SldNode? Parameter(string name) => MarkRead(Array.FindLast(_children, child => child.IsParameter(name)));

    /// <summary>Reads a parameter that is true or false, or gives null if it is absent.</summary>
    public bool? Flag(string name)
    {
        string? text = Parameter(name)?.Text.ToLowerInvariant();
        return text is null ? null : text is "true" or "yes" or "1";
    }

    /// <summary>Counts a parameter as read, so that it causes no warning although it has no effect.</summary>
    public void IgnoreParameter(string name) => Parameter(name);

    /// <summary>Gives the text, and counts any elements around parts of it, such as a Literal, as read.</summary>
    public string ReadText()
    {
        SuppressWarnings();
        return Text;
    }

    public double ReadNumber() => ParseNumber(ReadText());

    /// <summary>Parses some of this element's text, and blames the element if that is no finite number.</summary>
    public double ParseNumber(string text)
    {
        double number = Value.ParseNumber(text);
        if (!double.IsFinite(number))
            throw Fault($"<{Name}> needs a number.");
        return number;
    }

    /// <summary>Counts everything in this element as read, so that none of it is reported as unsupported.</summary>
    public void SuppressWarnings()
    {
        foreach (var child in Children())
            child.SuppressWarnings();
    }

    /// <summary>Puts this element's line number before a message.</summary>
    public string WithLine(string message) => $"{LinePrefix}{((IXmlLineInfo)_element).LineNumber}: {message}";

    public FormatException Fault(string problem) => new(WithLine(problem));

    /// <summary>Gives a warning for each outermost element that was never read.</summary>
    public IEnumerable<string> DescribeUnread() => _children.SelectMany(DescribeUnread);

    private static XmlReader OpenReader(string text)
    {
        var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null };
        return XmlReader.Create(new StringReader(text), settings);
    }

    /// <summary>Checks the limits in a pass of its own, before any tree is built.</summary>
    private static void ValidateSize(string text)
    {
        using var reader = OpenReader(text);
        int elementCount = 0;
        while (reader.Read())
        {
            if (reader.NodeType == XmlNodeType.Element)
                elementCount++;
            if (reader.Depth > MaxDepth || elementCount > MaxElements)
                throw new FormatException($"An SLD is limited to {MaxElements:N0} elements, nested {MaxDepth} deep.");
        }
    }

    private static SldNode? MarkRead(SldNode? node)
    {
        node?._isRead = true;
        return node;
    }

    private bool IsParameter(string name) =>
        Name is "CssParameter" or "SvgParameter" or "VendorOption"
        && name.Equals(Attribute("name"), StringComparison.OrdinalIgnoreCase);

    private IEnumerable<string> DescribeUnread(SldNode child)
    {
        if (child._isRead)
            return child.DescribeUnread();
        if (Descriptive.Contains(child.Name))
            return [];

        string nameAttribute = child.Attribute("name") is { } name ? $" name=\"{name}\"" : "";
        return [child.WithLine($"<{child.Name}{nameAttribute}> in <{Name}> is not supported, and is left out.")];
    }

    /// <summary>A child element, or else a piece of text. Only in CDATA does all space count.</summary>
    public readonly record struct ContentPart(string Text, bool IsCData, SldNode? Element);
}
