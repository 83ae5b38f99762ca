using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace MapServer.Host.Maps;

internal static class XmlDocuments
{
    public static readonly XNamespace Xlink = "http://www.w3.org/1999/xlink";
    private static readonly XNamespace Xsi = "http://www.w3.org/2001/XMLSchema-instance";

    public static XAttribute[] SchemaLocation(XNamespace space, string url) =>
        [new(XNamespace.Xmlns + "xsi", Xsi), new(Xsi + "schemaLocation", $"{space} {url}")];

    /// <summary>Gives UTF-8. Characters that XML cannot hold, even escaped, are replaced.</summary>
    public static byte[] Serialize(XDocument document)
    {
        foreach (var text in document.DescendantNodes().OfType<XText>())
            text.Value = Clean(text.Value);
        foreach (
            var attribute in document.Descendants().Attributes().Where(attribute => !attribute.IsNamespaceDeclaration)
        )
        {
            attribute.Value = Clean(attribute.Value);
        }

        using var bytes = new MemoryStream();
        using (
            var writer = XmlWriter.Create(
                bytes,
                new()
                {
                    Encoding = new UTF8Encoding(false),
                    Indent = true,
                    NewLineChars = "\n",
                }
            )
        )
        {
            document.Save(writer);
        }

        return bytes.ToArray();
    }

    private static string Clean(string text) =>
        text.All(XmlConvert.IsXmlChar)
            ? text
            : string.Concat(
                text.EnumerateRunes()
                    .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune : Rune.ReplacementChar)
            );
}
