using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace MapServer.Host.Replies;

/// <summary>What the XML documents of all protocols share.</summary>
internal static class XmlDocuments
{
    public static readonly XNamespace Xlink = "http://www.w3.org/1999/xlink";
    private static readonly XNamespace Xsi = "http://www.w3.org/2001/XMLSchema-instance";

    /// <summary>The attributes with which a root element names its schema.</summary>
    public static XAttribute[] SchemaLocation(XNamespace space, string url) =>
        [new XAttribute(XNamespace.Xmlns + "xsi", Xsi), new XAttribute(Xsi + "schemaLocation", $"{space} {url}")];

    /// <summary>Writes a document as UTF-8. Characters that XML cannot hold, even escaped, are replaced.</summary>
    public static byte[] Serialize(XDocument document)
    {
        ReplaceIllegalCharacters(document);

        var settings = new XmlWriterSettings
        {
            Encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
            Indent = true,
            NewLineChars = "\n",
        };
        using var bytes = new MemoryStream();
        using (var writer = XmlWriter.Create(bytes, settings))
            document.Save(writer);
        return bytes.ToArray();
    }

    private static void ReplaceIllegalCharacters(XDocument document)
    {
        foreach (var text in document.DescendantNodes().OfType<XText>())
            text.Value = ToLegalText(text.Value);

        foreach (var attribute in document.Descendants().Attributes())
        {
            if (!attribute.IsNamespaceDeclaration)
                attribute.Value = ToLegalText(attribute.Value);
        }
    }

    private static string ToLegalText(string text)
    {
        if (text.All(XmlConvert.IsXmlChar))
            return text;
        return string.Concat(text.EnumerateRunes().Select(rune => IsLegal(rune) ? rune : Rune.ReplacementChar));
    }

    private static bool IsLegal(Rune rune) => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value);
}
