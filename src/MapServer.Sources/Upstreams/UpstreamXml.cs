using System.Net;
using System.Xml;
using System.Xml.Linq;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Upstreams;

/// <summary>Reads other servers' XML as they really write it: by local names, with any DOCTYPE passed over, and with decimal commas.</summary>
internal static class UpstreamXml
{
    private const int Deepest = 64;

    /// <exception cref="SourceException">The reply is no XML, or its root is not the expected one.</exception>
    public static XElement Parse(UpstreamReply reply, UpstreamClient client, Func<string, bool> isRoot)
    {
        try
        {
            string text = TextFiles.DecodeXml(reply.Body).TrimStart();
            XmlReader Open() =>
                XmlReader.Create(
                    new StringReader(text),
                    new()
                    {
                        DtdProcessing = DtdProcessing.Ignore,
                        XmlResolver = null,
                        CheckCharacters = false,
                    }
                );
            using (var scan = Open())
            {
                while (scan.Read())
                {
                    if (scan.Depth > Deepest)
                        throw new SourceException($"Its XML is nested more than {Deepest} deep.");
                }
            }
            using var reader = Open();
            if (reply.Status == HttpStatusCode.OK && XElement.Load(reader) is var root && isRoot(root.Name.LocalName))
                return root;
        }
        catch (XmlException)
        {
            // What it does say is the better clue.
        }
        throw new SourceException(
            $"It answered with status {(int)reply.Status} and not with the document that was asked for. {client.Excerpt(reply.Body)}"
        );
    }

    public static IEnumerable<XElement> All(this XElement? parent, params string[] names) =>
        parent?.Elements().Where(child => names.Contains(child.Name.LocalName)) ?? [];

    public static XElement? One(this XElement? parent, params string[] names) => parent.All(names).FirstOrDefault();

    /// <summary>Of an attribute, or else a child, of this name. Null if it is empty.</summary>
    public static string? Text(this XElement? parent, string name) =>
        (
            parent?.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value
            ?? parent.One(name)?.Value
        )?.Trim()
            is { Length: > 0 } text
            ? text
            : null;

    public static double? Number(this XElement? parent, string name) =>
        Value.ParseNumber(parent.Text(name)?.Replace(',', '.')) is var number && double.IsFinite(number)
            ? number
            : null;

    public static Xy? Pair(this XElement? parent, string name) =>
        parent.Text(name)?.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) is [var x, var y]
        && new Xy(Value.ParseNumber(x.Replace(',', '.')), Value.ParseNumber(y.Replace(',', '.')))
            is { IsFinite: true } pair
            ? pair
            : null;
}
