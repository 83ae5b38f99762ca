using System.Net;
using System.Xml;
using System.Xml.Linq;
using MapServer.Rendering.Columns;
using MapServer.Sources.Files;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Reads other servers' XML as they really write it: by local names, with any DOCTYPE passed over, and with decimal
/// commas.
/// </summary>
internal static class UpstreamXml
{
    private const int MaxDepth = 64;

    /// <exception cref="SourceException">The reply is no XML, or its root is not the expected one.</exception>
    public static XElement Parse(UpstreamReply reply, UpstreamClient client, Func<string, bool> isExpectedRoot)
    {
        try
        {
            string text = TextFiles.DecodeXml(reply.Body).TrimStart();
            ValidateDepth(text);
            if (reply.Status == HttpStatusCode.OK)
            {
                using var reader = OpenReader(text);
                var root = XElement.Load(reader);
                if (isExpectedRoot(root.Name.LocalName))
                    return root;
            }
        }
        catch (XmlException)
        {
            // The reply's own words, which the message below quotes, are a better clue than the parser's.
        }

        throw new SourceException(
            $"It answered with status {(int)reply.Status} and not with the document that was asked for. "
                + client.Excerpt(reply.Body)
        );
    }

    /// <summary>Gives the children with any of the names.</summary>
    public static IEnumerable<XElement> Children(this XElement? parent, params string[] names) =>
        parent?.Elements().Where(child => names.Contains(child.Name.LocalName)) ?? [];

    /// <summary>Gives the first child with any of the names.</summary>
    public static XElement? FirstChild(this XElement? parent, params string[] names) =>
        parent.Children(names).FirstOrDefault();

    /// <summary>Reads the attribute, or else the child, of this name. Gives null if it is absent or empty.</summary>
    public static string? Text(this XElement? parent, string name)
    {
        var attribute = parent?.Attributes().FirstOrDefault(candidate => candidate.Name.LocalName == name);
        string? text = attribute?.Value ?? parent.FirstChild(name)?.Value;
        return string.IsNullOrWhiteSpace(text) ? null : text.Trim();
    }

    public static double? Number(this XElement? parent, string name)
    {
        double number = ParseNumber(parent.Text(name));
        return double.IsFinite(number) ? number : null;
    }

    /// <summary>Reads two numbers with space between them.</summary>
    public static Xy? Pair(this XElement? parent, string name)
    {
        if (SplitAtSpaces(parent.Text(name) ?? "") is not [var first, var second])
            return null;
        var pair = new Xy(ParseNumber(first), ParseNumber(second));
        return pair.IsFinite ? pair : null;
    }

    public static string[] SplitAtSpaces(string text) =>
        text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static double ParseNumber(string? text) => Value.ParseNumber(text?.Replace(',', '.'));

    private static XmlReader OpenReader(string text)
    {
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            CheckCharacters = false,
        };
        return XmlReader.Create(new StringReader(text), settings);
    }

    /// <summary>Checks the depth in a pass of its own, before any tree is built.</summary>
    private static void ValidateDepth(string text)
    {
        using var reader = OpenReader(text);
        while (reader.Read())
        {
            if (reader.Depth > MaxDepth)
                throw new SourceException($"Its XML is nested more than {MaxDepth} deep.");
        }
    }
}
