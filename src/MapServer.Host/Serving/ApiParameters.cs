namespace MapServer.Host.Serving;

/// <summary>The parameters of each route, for the OpenAPI document.</summary>
internal static class ApiParameters
{
    /// <summary>The parameters that maps and tiles share.</summary>
    private static readonly ApiParameter[] LayerChoices =
    [
        new("STYLES", "One for each layer; empty for the default"),
        new("TIME", "A value, a list or a range"),
        new("ELEVATION", "A value, a list or a range"),
        new("CQL_FILTER", "One filter, or one for each layer with semicolons between them"),
        new("LABELS", "fit, seamless or none"),
    ];

    /// <summary>The parameters in the braces of a route's pattern, such as <c>{z}</c> or <c>{**path}</c>.</summary>
    public static IEnumerable<ApiParameter> InPath(string pattern, string exampleLayer)
    {
        foreach (string afterBrace in pattern.Split('{').Skip(1))
        {
            int end = afterBrace.IndexOf('}', StringComparison.Ordinal);
            string name = afterBrace[..end].TrimStart('*');
            yield return new ApiParameter(name, Meaning: null, PathExample(name, exampleLayer));
        }
    }

    public static ApiParameter[] InQuery(string pattern, string exampleLayer) =>
        pattern switch
        {
            "wms" => OfWms(exampleLayer),
            "explain" => OfMap(exampleLayer),
            "progressive" => OfProgressive(exampleLayer),
            "wmts" => OfWmts(exampleLayer),
            "admin/purge" => OfPurge(exampleLayer),
            _ when pattern.StartsWith("tiles/", StringComparison.Ordinal) => LayerChoices,
            _ => [],
        };

    private static string PathExample(string name, string exampleLayer) =>
        name switch
        {
            "layers" or "layer" => exampleLayer,
            "style" => "default",
            "tileMatrixSet" => "WebMercatorQuad",
            "path" => "collections",
            "file" => "0.png",
            "format" => "png",
            "infoFormat" => "json",
            _ => "0",
        };

    private static ApiParameter[] OfMap(string exampleLayer) =>
        [
            new("LAYERS", "A comma list, bottom first", exampleLayer),
            new("VERSION", "1.3.0 or 1.1.1", Example: "1.3.0"),
            new("CRS", "SRS in 1.1.1", Example: "CRS:84"),
            new("BBOX", "In 1.3.0, in the axis order of the CRS", Example: "-180,-90,180,90"),
            new("WIDTH", "Pixels", Example: "800"),
            new("HEIGHT", "Pixels", Example: "400"),
            new("FORMAT", "image/png, image/jpeg, image/webp or image/tiff", Example: "image/png"),
            new("TRANSPARENT", "TRUE or FALSE"),
            new("BGCOLOR", "0xRRGGBB"),
            .. LayerChoices,
            new("SLD_BODY", "An SLD 1.0 or 1.1"),
            new("SELECTION", "layer:id,id;layer:id"),
            new("DPI", "90.71 is scale 1"),
            new("ANGLE", "Degrees clockwise"),
            new("LABEL_SESSION", "An id under which labels keep their places"),
        ];

    private static ApiParameter[] OfWms(string exampleLayer) =>
        [
            new("REQUEST", "GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic", Example: "GetMap"),
            .. OfMap(exampleLayer),
            new("EXCEPTIONS", "XML, INIMAGE or BLANK"),
            new("QUERY_LAYERS", "GetFeatureInfo: the layers to ask"),
            new("I", "GetFeatureInfo: the pixel's column"),
            new("J", "GetFeatureInfo: the pixel's row"),
            new("INFO_FORMAT", "GetFeatureInfo: text/plain, text/html, application/json or application/vnd.ogc.gml"),
        ];

    private static ApiParameter[] OfProgressive(string exampleLayer) =>
        [.. OfMap(exampleLayer), new("TARGET_MS", "When the first frame should be ready", Example: "50")];

    private static ApiParameter[] OfWmts(string exampleLayer) =>
        [
            new("REQUEST", "GetCapabilities, GetTile or GetFeatureInfo", Example: "GetTile"),
            new("LAYER", "One layer", exampleLayer),
            new("STYLE", "One of its styles", Example: "default"),
            new("FORMAT", "image/png, image/jpeg or image/webp", Example: "image/png"),
            new("TILEMATRIXSET", "A grid", Example: "WebMercatorQuad"),
            new("TILEMATRIX", "The level", Example: "0"),
            new("TILEROW", "From the top", Example: "0"),
            new("TILECOL", "From the left", Example: "0"),
        ];

    private static ApiParameter[] OfPurge(string exampleLayer) =>
        [
            new("layer", "A comma list; all if left out", exampleLayer),
            new("bbox", "West, south, east and north in degrees"),
            new("zoom", "A level, or a range such as 0-8"),
        ];
}
