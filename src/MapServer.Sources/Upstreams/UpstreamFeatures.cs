using System.Net;
using System.Text;
using System.Text.Json;
using System.Xml.Linq;
using MapServer.Rendering.Contracts;
using MapServer.Sources.Files;
using MapServer.Sources.GeoJson;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Reads another server's answer to GetFeatureInfo into plain values, so that it can be merged and written in any
/// format. No markup survives.
/// </summary>
internal static class UpstreamFeatures
{
    private const int MaxTextBytes = 1 << 16;

    /// <summary>Parts of the names of formats, from the most structured format to the least.</summary>
    private static readonly string[] PreferredFormats = ["json", "vnd.ogc.gml", "gml", "text/plain", "html", "xml"];

    /// <summary>Picks the most structured of the offered formats, or gives null if none can be read.</summary>
    public static string? ChooseFormat(string[] offered)
    {
        foreach (string preferred in PreferredFormats)
        {
            string? found = Array.Find(offered, format => Mentions(format, preferred) && !Mentions(format, "jsonp"));
            if (found != null)
                return found;
        }
        return null;
    }

    public static List<FeatureInfo> Read(UpstreamReply reply, string format, UpstreamClient client) =>
        Parse(reply, format, client).ConvertAll(feature => WithoutCredentials(feature, client));

    private static bool Mentions(string format, string part) =>
        format.Contains(part, StringComparison.OrdinalIgnoreCase);

    private static FeatureInfo WithoutCredentials(FeatureInfo feature, UpstreamClient client)
    {
        List<KeyValuePair<string, object?>> properties = [];
        foreach (var (name, value) in feature.Properties)
            properties.Add(KeyValuePair.Create(name, value is string text ? client.ScrubData(text) : value));
        return feature with { Properties = properties };
    }

    private static List<FeatureInfo> Parse(UpstreamReply reply, string format, UpstreamClient client)
    {
        if (Mentions(format, "gml"))
            return FromGml(UpstreamXml.Parse(reply, client, IsGmlRoot));

        var utf8 = TextFiles.ToUtf8(reply.Body, given: null);
        List<FeatureInfo>? features = null;
        if (reply.Status == HttpStatusCode.OK)
            features = Mentions(format, "json") ? FromJson(utf8) : FromText(utf8, format);

        return features
            ?? throw new SourceException(
                $"It answered with status {(int)reply.Status} and no features. {client.Excerpt(reply.Body)}"
            );
    }

    /// <summary>Makes one feature of all the words of a text or a page. An exception report gives null.</summary>
    private static List<FeatureInfo>? FromText(ReadOnlySpan<byte> utf8, string format)
    {
        if (utf8.IndexOf("ServiceException"u8) >= 0)
            return null;

        string text = Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, MaxTextBytes)]);
        string words = format.StartsWith("text/plain", StringComparison.Ordinal) ? text.Trim() : PlainText.Of(text);
        if (words == "")
            return [];
        return [new FeatureInfo(Id: null, [KeyValuePair.Create("text", (object?)words)])];
    }

    /// <summary>Gives null for anything but a GeoJSON feature collection.</summary>
    private static List<FeatureInfo>? FromJson(ReadOnlyMemory<byte> utf8)
    {
        try
        {
            using var document = JsonDocument.Parse(utf8);
            return [.. document.RootElement.GetProperty("features").EnumerateArray().Select(ReadJsonFeature)];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return null;
        }
    }

    private static FeatureInfo ReadJsonFeature(JsonElement feature)
    {
        string? id = feature.TryGetProperty("id", out var idElement) ? idElement.ToValue().Text : null;

        List<KeyValuePair<string, object?>> properties = [];
        if (feature.TryGetProperty("properties", out var values) && values.ValueKind == JsonValueKind.Object)
        {
            foreach (var property in values.EnumerateObject())
                properties.Add(KeyValuePair.Create(property.Name, property.Value.ToValue().Boxed));
        }
        return new FeatureInfo(id, properties);
    }

    /// <summary>Accepts any root but an exception report or a web page, since GML has no fixed one.</summary>
    private static bool IsGmlRoot(string name) =>
        !name.Contains("Exception", StringComparison.Ordinal) && name != "html";

    private static List<FeatureInfo> FromGml(XElement root) =>
        [.. root.Descendants().Where(IsGmlFeature).Select(ReadGmlFeature)];

    /// <summary>Features are UMN MapServer's <c>_feature</c> elements, or the members of a collection.</summary>
    private static bool IsGmlFeature(XElement element) =>
        element.Name.LocalName.EndsWith("_feature", StringComparison.Ordinal)
        || element.Parent!.Name.LocalName is "featureMember" or "featureMembers" or "member";

    /// <summary>A feature's values are its children that hold only text.</summary>
    private static FeatureInfo ReadGmlFeature(XElement feature)
    {
        var id = feature.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName is "fid" or "id");
        var properties = feature
            .Elements()
            .Where(child => !child.HasElements)
            .Select(child => KeyValuePair.Create(child.Name.LocalName, (object?)child.Value));
        return new FeatureInfo(id?.Value, [.. properties]);
    }
}
