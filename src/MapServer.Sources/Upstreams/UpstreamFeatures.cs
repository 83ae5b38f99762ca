using System.Net;
using System.Text;
using System.Text.Json;
using System.Xml.Linq;
using MapServer.Rendering.Views;
using MapServer.Sources.Files;
using MapServer.Sources.GeoJson;

namespace MapServer.Sources.Upstreams;

/// <summary>Reads another server's answer to GetFeatureInfo into plain values, so that it can be merged and written in any format. No markup survives.</summary>
internal static class UpstreamFeatures
{
    private const int LongestText = 1 << 16;

    /// <summary>The most structured of the offered formats.</summary>
    public static string? Choose(string[] offered) =>
        ((string[])["json", "vnd.ogc.gml", "gml", "text/plain", "html", "xml"])
            .Select(part =>
                Array.Find(offered, format =>
                    format.Contains(part, StringComparison.OrdinalIgnoreCase)
                    && !format.Contains("jsonp", StringComparison.OrdinalIgnoreCase)
                )
            )
            .FirstOrDefault(format => format != null);

    public static List<FeatureInfo> Read(UpstreamReply reply, string format, UpstreamClient client) =>
        Parse(reply, format, client)
            .ConvertAll(feature =>
                feature with
                {
                    Properties =
                    [
                        .. feature.Properties.Select(own =>
                            own.Value is string text ? new(own.Key, client.ScrubData(text)) : own
                        ),
                    ],
                }
            );

    private static List<FeatureInfo> Parse(UpstreamReply reply, string format, UpstreamClient client)
    {
        if (format.Contains("gml", StringComparison.OrdinalIgnoreCase))
        {
            return
            [
                .. FromGml(
                    UpstreamXml.Parse(reply, client, root =>
                        !root.Contains("Exception", StringComparison.Ordinal) && root != "html"
                    )
                ),
            ];
        }

        var text = TextFiles.ToUtf8(reply.Body, null);
        if (
            reply.Status == HttpStatusCode.OK
            && format.Contains("json", StringComparison.OrdinalIgnoreCase)
            && FromJson(text) is { } features
        )
        {
            return features;
        }

        if (
            reply.Status != HttpStatusCode.OK
            || format.Contains("json", StringComparison.OrdinalIgnoreCase)
            || text.Span.IndexOf("ServiceException"u8) >= 0
        )
        {
            throw new SourceException(
                $"It answered with status {(int)reply.Status} and no features. {client.Excerpt(reply.Body)}"
            );
        }
        string whole = Encoding.UTF8.GetString(text.Span[..Math.Min(text.Length, LongestText)]),
            words = format.StartsWith("text/plain", StringComparison.Ordinal) ? whole.Trim() : PlainText.Of(whole);
        return words == "" ? [] : [new(null, [new("text", words)])];
    }

    private static List<FeatureInfo>? FromJson(ReadOnlyMemory<byte> text)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            return
            [
                .. document
                    .RootElement.GetProperty("features")
                    .EnumerateArray()
                    .Select(feature => new FeatureInfo(
                        feature.TryGetProperty("id", out var id) ? GeoJsonFile.ValueOf(id).Text : null,
                        feature.TryGetProperty("properties", out var values) && values.ValueKind == JsonValueKind.Object
                            ?
                            [
                                .. values
                                    .EnumerateObject()
                                    .Select(own => KeyValuePair.Create(own.Name, GeoJsonFile.ValueOf(own.Value).Boxed)),
                            ]
                            : []
                    )),
            ];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Features are UMN MapServer's <c>_feature</c> elements, or the members of a collection. Their values are the children that hold only text.</summary>
    private static IEnumerable<FeatureInfo> FromGml(XElement root) =>
        root.Descendants()
            .Where(element =>
                element.Name.LocalName.EndsWith("_feature", StringComparison.Ordinal)
                || element.Parent!.Name.LocalName is "featureMember" or "featureMembers" or "member"
            )
            .Select(feature => new FeatureInfo(
                feature.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName is "fid" or "id")?.Value,
                [
                    .. feature
                        .Elements()
                        .Where(child => !child.HasElements)
                        .Select(child => KeyValuePair.Create(child.Name.LocalName, (object?)child.Value)),
                ]
            ));
}
