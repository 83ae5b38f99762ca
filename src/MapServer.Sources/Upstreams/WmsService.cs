using System.Xml.Linq;
using MapServer.Rendering.Primitives;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// What the capabilities of a WMS 1.1.1 or 1.3.0 say. Their addresses are not used: they are often wrong, and are not
/// the operator's choice.
/// </summary>
internal sealed record WmsService(
    string Version,
    int? MaxWidth,
    int? MaxHeight,
    string[] Formats,
    string[] InfoFormats,
    OfferedLayer[] Roots
)
{
    /// <summary>A smaller limit on the size of a map is taken for a mistake.</summary>
    private const int MinSizeLimitPixels = 16;

    /// <summary>180 degrees plus one turn. A box that reaches further is assumed not to be in degrees.</summary>
    private const int MaxLongitude = 540;

    public static WmsService Read(XElement root)
    {
        var service = root.FirstChild("Service");
        var capability = root.FirstChild("Capability");
        var requests = capability.FirstChild("Request");
        return new WmsService(
            Version: root.Name.LocalName == "WMS_Capabilities" ? "1.3.0" : "1.1.1",
            MaxWidth: ReadSizeLimit(service, "MaxWidth"),
            MaxHeight: ReadSizeLimit(service, "MaxHeight"),
            Formats: ReadFormats(requests.FirstChild("GetMap")),
            InfoFormats: ReadFormats(requests.FirstChild("GetFeatureInfo")),
            Roots: [.. capability.Children("Layer").Select(layer => ReadLayer(layer, parent: null))]
        );
    }

    /// <exception cref="SourceException">The service has no layer of this name.</exception>
    public OfferedLayer FindLayer(string name)
    {
        var layers = Roots.SelectMany(root => root.Tree());
        if (layers.FirstOrDefault(layer => layer.Name == name) is { } found)
            return found;

        string suggestion = Spelling.Suggest(name, layers.Select(layer => layer.Name).OfType<string>());
        throw new SourceException($"The upstream has no layer \"{name}\".{suggestion}") { IsUpstream = true };
    }

    public IEnumerable<OfferedLayer> TopmostNamedLayers() => Roots.SelectMany(TopmostNamed);

    private static IEnumerable<OfferedLayer> TopmostNamed(OfferedLayer layer) =>
        layer.Name != null ? [layer] : layer.Members.SelectMany(TopmostNamed);

    private static int? ReadSizeLimit(XElement? service, string name)
    {
        double? pixels = service.Number(name);
        return pixels >= MinSizeLimitPixels ? (int)pixels : null;
    }

    private static string[] ReadFormats(XElement? request) =>
        [.. request.Children("Format").Select(format => format.Value.Trim())];

    private static OfferedLayer ReadLayer(XElement element, OfferedLayer? parent)
    {
        string? name = element.FirstChild("Name")?.Value.Trim();
        bool? queryable = element.Text("queryable") is { } flag ? flag is "1" or "true" : null;
        var layer = new OfferedLayer(
            Name: string.IsNullOrEmpty(name) ? null : name,
            Title: element.Text("Title"),
            Abstract: element.Text("Abstract"),
            Degrees: ReadDegrees(element) ?? parent?.Degrees,
            Systems: ReadSystems(element, parent?.Systems ?? []),
            Styles: ReadStyles(element, parent?.Styles ?? []),
            Dimensions: ReadDimensions(element, parent?.Dimensions ?? []),
            Queryable: queryable ?? parent?.Queryable ?? false,
            MinScale: element.Number("MinScaleDenominator") ?? ReadScaleHint(element, "min") ?? parent?.MinScale,
            MaxScale: element.Number("MaxScaleDenominator") ?? ReadScaleHint(element, "max") ?? parent?.MaxScale,
            Members: []
        );
        return layer with { Members = [.. element.Children("Layer").Select(member => ReadLayer(member, layer))] };
    }

    private static double[]? ReadDegrees(XElement layer) =>
        ReadBox(
            layer.FirstChild("EX_GeographicBoundingBox"),
            "westBoundLongitude",
            "southBoundLatitude",
            "eastBoundLongitude",
            "northBoundLatitude"
        ) ?? ReadBox(layer.FirstChild("LatLonBoundingBox"), "minx", "miny", "maxx", "maxy");

    /// <summary>Gives null for a box that is absent, incomplete or implausible.</summary>
    private static double[]? ReadBox(XElement? box, params string[] edgeNames)
    {
        double[] edges = [.. edgeNames.Select(name => box.Number(name)).OfType<double>()];
        if (edges is not [var west, var south, var east, var north])
            return null;
        bool isInDegrees = west >= -MaxLongitude && east <= MaxLongitude;
        return south <= north && isInDegrees ? edges : null;
    }

    /// <summary>Turns version 1.1.1's hint, the diagonal of a pixel in metres, into a scale denominator.</summary>
    private static double? ReadScaleHint(XElement layer, string minOrMax)
    {
        double? scale = layer.FirstChild("ScaleHint").Number(minOrMax) / Math.Sqrt(2) / Viewport.PixelMetres;
        return scale > 0 ? scale : null;
    }

    private static string[] ReadSystems(XElement layer, string[] inherited)
    {
        // Version 1.1.1 may give several systems in one element.
        string[] listed = [.. layer.Children("CRS", "SRS").SelectMany(codes => UpstreamXml.SplitAtSpaces(codes.Value))];
        if (listed.Length == 0)
            return inherited;

        var codesWithBox = layer.Children("BoundingBox").Select(box => box.Text("CRS") ?? box.Text("SRS")).ToHashSet();
        var all = listed.Concat(inherited).Distinct(StringComparer.OrdinalIgnoreCase);
        return [.. all.OrderByDescending(code => codesWithBox.Contains(code))];
    }

    private static OfferedStyle[] ReadStyles(XElement layer, OfferedStyle[] inherited)
    {
        List<OfferedStyle> styles = [];
        foreach (var style in layer.Children("Style"))
        {
            if (style.Text("Name") is { } name)
                styles.Add(new OfferedStyle(name, style.Text("Title")));
        }
        return [.. styles.Concat(inherited).DistinctBy(style => style.Name)];
    }

    private static OfferedDimension[] ReadDimensions(XElement layer, OfferedDimension[] inherited)
    {
        List<OfferedDimension> dimensions = [];
        foreach (var element in layer.Children("Dimension", "Extent"))
        {
            string values = string.Concat(element.Value.Where(letter => !char.IsWhiteSpace(letter)));
            if (values == "" || element.Text("name") is not { } name)
                continue;

            string units = element.Text("units") ?? FindDeclaredUnits(layer, name) ?? "";
            dimensions.Add(new OfferedDimension(name, units, values, element.Text("default")));
        }
        return
        [
            .. dimensions.Concat(inherited).DistinctBy(dimension => dimension.Name, StringComparer.OrdinalIgnoreCase),
        ];
    }

    /// <summary>Version 1.1.1 declares a dimension's units apart from its values, perhaps in a layer above.</summary>
    private static string? FindDeclaredUnits(XElement layer, string dimension)
    {
        var declarations = layer.AncestorsAndSelf().SelectMany(ancestor => ancestor.Children("Dimension"));
        return declarations.FirstOrDefault(declaration => declaration.Text("name") == dimension).Text("units");
    }
}
