using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Xml;
using System.Xml.Linq;
using MapServer.Host.Replies;
using MapServer.Rendering.Contracts;

namespace MapServer.Host.Queries;

/// <summary>Writes what GetFeatureInfo found, in UTF-8, with one method for each format.</summary>
internal static class FeatureInfoWriters
{
    public static byte[] PlainText(IReadOnlyList<LayerFeatures> layers)
    {
        if (layers.Count == 0)
            return Encoding.UTF8.GetBytes("Nothing was found here.\n");

        var text = new StringBuilder();
        foreach (var (layer, features) in layers)
        {
            text.Append("Layer '").Append(layer).Append("'\n");
            foreach (var feature in features)
                AppendPlainFeature(text, feature);
        }

        return Encoding.UTF8.GetBytes(text.ToString());
    }

    public static byte[] Html(IReadOnlyList<LayerFeatures> layers)
    {
        var html = new StringBuilder("<!DOCTYPE html>\n");
        html.Append("<html><head><meta charset=\"utf-8\"><title>Feature information</title></head><body>\n");
        foreach (var (layer, features) in layers)
        {
            foreach (var feature in features)
                AppendHtmlTable(html, layer, feature);
        }

        html.Append("</body></html>\n");
        return Encoding.UTF8.GetBytes(html.ToString());
    }

    public static byte[] GeoJson(IReadOnlyList<LayerFeatures> layers)
    {
        var allFeatures = new JsonArray();
        foreach (var (layer, features) in layers)
        {
            foreach (var feature in features)
                allFeatures.Add(GeoJsonFeature(layer, feature));
        }

        var collection = new JsonObject { ["type"] = "FeatureCollection", ["features"] = allFeatures };
        return JsonSerializer.SerializeToUtf8Bytes(collection);
    }

    /// <summary>Writes GML in the layout that OpenLayers, QGIS and GDAL know from UMN MapServer.</summary>
    public static byte[] Gml(IReadOnlyList<LayerFeatures> layers)
    {
        var root = new XElement("msGMLOutput", new XAttribute(XNamespace.Xmlns + "gml", GeometryFormats.Gml));
        foreach (var (layer, features) in layers)
        {
            var layerElement = new XElement(XmlConvert.EncodeLocalName(layer + "_layer"));
            foreach (var feature in features)
                layerElement.Add(GmlFeature(layer, feature));
            root.Add(layerElement);
        }

        return XmlDocuments.Serialize(new XDocument(root));
    }

    private static void AppendPlainFeature(StringBuilder text, FeatureInfo feature)
    {
        text.Append("  Feature");
        if (feature.Id != null)
            text.Append(' ').Append(feature.Id);
        text.Append(":\n");

        foreach (var (name, value) in feature.Properties)
        {
            string oneLine = TextOf(value).ReplaceLineEndings(" ");
            text.Append(CultureInfo.InvariantCulture, $"    {name} = '{oneLine}'\n");
        }
    }

    private static void AppendHtmlTable(StringBuilder html, string layer, FeatureInfo feature)
    {
        string caption = WebUtility.HtmlEncode($"{layer} {feature.Id}".Trim());
        html.Append(CultureInfo.InvariantCulture, $"<table><caption>{caption}</caption>\n");
        foreach (var (name, value) in feature.Properties)
        {
            string heading = WebUtility.HtmlEncode(name);
            string cell = WebUtility.HtmlEncode(TextOf(value));
            html.Append(CultureInfo.InvariantCulture, $"<tr><th>{heading}</th><td>{cell}</td></tr>\n");
        }

        html.Append("</table>\n");
    }

    private static JsonObject GeoJsonFeature(string layer, FeatureInfo feature)
    {
        var properties = new JsonObject();
        foreach (var (name, value) in feature.Properties)
        {
            bool isNanOrInfinite = value is double number && !double.IsFinite(number);
            properties[name] = isNanOrInfinite ? null : JsonSerializer.SerializeToNode(value);
        }

        var json = new JsonObject
        {
            ["type"] = "Feature",
            ["layer"] = layer,
            ["geometry"] = feature.Geometry is { } shape ? GeometryFormats.GeoJson(shape) : null,
            ["properties"] = properties,
        };
        if (feature.Id != null)
            json["id"] = feature.Id;
        return json;
    }

    private static XElement GmlFeature(string layer, FeatureInfo feature)
    {
        var element = new XElement(XmlConvert.EncodeLocalName(layer + "_feature"));
        if (feature.Id != null)
            element.Add(new XAttribute("fid", feature.Id));
        if (feature.Geometry is { } shape)
            element.Add(GeometryFormats.GmlElements(shape));

        foreach (var (name, value) in feature.Properties)
        {
            // An XML element cannot have an empty name.
            string elementName = XmlConvert.EncodeLocalName(name is "" ? "_" : name);
            element.Add(new XElement(elementName, TextOf(value)));
        }

        return element;
    }

    private static string TextOf(object? value) =>
        value switch
        {
            true => "true",
            false => "false",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
