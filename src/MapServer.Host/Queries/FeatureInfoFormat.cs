using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Xml;
using System.Xml.Linq;
using MapServer.Host.Maps;

namespace MapServer.Host.Queries;

/// <summary>A way to write what GetFeatureInfo found, in UTF-8.</summary>
internal sealed record FeatureInfoFormat(
    string MediaType,
    string Extension,
    Func<IReadOnlyList<LayerFeatures>, byte[]> Write
)
{
    public static IReadOnlyList<FeatureInfoFormat> All { get; } =
    [
        new("text/plain", "txt", PlainText),
        new("text/html", "html", Html),
        new("application/json", "json", GeoJson),
        new("application/geo+json", "geojson", GeoJson),
        new("application/vnd.ogc.gml", "gml", Gml),
        new("text/xml", "xml", Gml),
    ];

    public static FeatureInfoFormat Parse(string? text) =>
        text is null
            ? All[0]
            : All.FirstOrDefault(format =>
                format.Extension == text
                || format.MediaType.Equals(
                    text.Split(';')[0].Trim().Replace(' ', '+'),
                    StringComparison.OrdinalIgnoreCase
                )
            )
                ?? throw RequestException.Invalid(
                    "INFO_FORMAT",
                    $"{RequestException.Quote(text)} is not one of {string.Join(", ", All.Select(format => format.MediaType))}.",
                    "InvalidFormat"
                );

    private static string Text(object? value) =>
        value is bool truth
            ? truth
                ? "true"
                : "false"
            : Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";

    private static byte[] PlainText(IReadOnlyList<LayerFeatures> layers)
    {
        var text = new StringBuilder(layers.Count == 0 ? "Nothing was found here.\n" : "");
        foreach (var (layer, features) in layers)
        {
            text.Append("Layer '").Append(layer).Append("'\n");
            foreach (var feature in features)
            {
                text.Append("  Feature").Append(feature.Id is null ? "" : " " + feature.Id).Append(":\n");
                foreach (var (name, value) in feature.Properties)
                {
                    text.Append("    ")
                        .Append(name)
                        .Append(" = '")
                        .Append(Text(value).ReplaceLineEndings(" "))
                        .Append("'\n");
                }
            }
        }
        return Encoding.UTF8.GetBytes(text.ToString());
    }

    private static byte[] Html(IReadOnlyList<LayerFeatures> layers)
    {
        var html = new StringBuilder(
            "<!DOCTYPE html>\n<html><head><meta charset=\"utf-8\"><title>Feature information</title></head><body>\n"
        );
        foreach (var (layer, features) in layers)
        {
            foreach (var feature in features)
            {
                html.Append("<table><caption>")
                    .Append(WebUtility.HtmlEncode($"{layer} {feature.Id}".Trim()))
                    .Append("</caption>\n");
                foreach (var (name, value) in feature.Properties)
                {
                    html.Append("<tr><th>")
                        .Append(WebUtility.HtmlEncode(name))
                        .Append("</th><td>")
                        .Append(WebUtility.HtmlEncode(Text(value)))
                        .Append("</td></tr>\n");
                }
                html.Append("</table>\n");
            }
        }
        return Encoding.UTF8.GetBytes(html.Append("</body></html>\n").ToString());
    }

    private static byte[] GeoJson(IReadOnlyList<LayerFeatures> layers)
    {
        var all = new JsonArray();
        foreach (var (layer, features) in layers)
        {
            foreach (var feature in features)
            {
                var properties = new JsonObject();
                foreach (var (name, value) in feature.Properties)
                {
                    properties[name] =
                        value is double number && !double.IsFinite(number)
                            ? null
                            : JsonSerializer.SerializeToNode(value);
                }

                var item = new JsonObject
                {
                    ["type"] = "Feature",
                    ["layer"] = layer,
                    ["geometry"] = feature.Geometry is { } shape ? GeometryFormats.GeoJson(shape) : null,
                    ["properties"] = properties,
                };
                if (feature.Id != null)
                    item["id"] = feature.Id;
                all.Add(item);
            }
        }
        return JsonSerializer.SerializeToUtf8Bytes(
            new JsonObject { ["type"] = "FeatureCollection", ["features"] = all }
        );
    }

    /// <summary>The layout that OpenLayers, QGIS and GDAL know from UMN MapServer.</summary>
    private static byte[] Gml(IReadOnlyList<LayerFeatures> layers) =>
        XmlDocuments.Serialize(
            new(
                new XElement(
                    "msGMLOutput",
                    new XAttribute(XNamespace.Xmlns + "gml", GeometryFormats.Gml),
                    layers.Select(layer => new XElement(
                        XmlConvert.EncodeLocalName(layer.Layer + "_layer"),
                        layer.Features.Select(feature => new XElement(
                            XmlConvert.EncodeLocalName(layer.Layer + "_feature"),
                            feature.Id is null ? null : new XAttribute("fid", feature.Id),
                            feature.Geometry is { } shape ? GeometryFormats.GmlElements(shape) : null,
                            feature.Properties.Select(property => new XElement(
                                XmlConvert.EncodeLocalName(property.Key is "" ? "_" : property.Key),
                                Text(property.Value)
                            ))
                        ))
                    ))
                )
            )
        );
}
