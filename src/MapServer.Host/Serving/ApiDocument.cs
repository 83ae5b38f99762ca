using MapServer.Host.Sites;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MapServer.Host.Serving;

/// <summary>Describes the parameters that routes read for themselves, with examples that work on this site without a key.</summary>
internal sealed class ApiDocument(SiteHost host) : IOperationFilter
{
    private const string AdminScheme = "admin",
        KeyScheme = "key";

    private static readonly Parameter[] Choices =
    [
        new("STYLES", null, "One for each layer; empty for the default"),
        new("TIME", null, "A value, a list or a range"),
        new("ELEVATION", null, "A value, a list or a range"),
        new("CQL_FILTER", null, "One filter, or one for each layer with semicolons between them"),
        new("LABELS", null, "fit, seamless or none"),
    ];

    private static readonly Parameter[] Map =
    [
        new("VERSION", "1.3.0", "1.3.0 or 1.1.1"),
        new("CRS", "CRS:84", "SRS in 1.1.1"),
        new("BBOX", "-180,-90,180,90", "In 1.3.0, in the axis order of the CRS"),
        new("WIDTH", "800", "Pixels"),
        new("HEIGHT", "400", "Pixels"),
        new("FORMAT", "image/png", "image/png, image/jpeg, image/webp or image/tiff"),
        new("TRANSPARENT", null, "TRUE or FALSE"),
        new("BGCOLOR", null, "0xRRGGBB"),
        .. Choices,
        new("SLD_BODY", null, "An SLD 1.0 or 1.1"),
        new("SELECTION", null, "layer:id,id;layer:id"),
        new("DPI", null, "90.71 is scale 1"),
        new("ANGLE", null, "Degrees clockwise"),
        new("LABEL_SESSION", null, "An id under which labels keep their places"),
    ];

    public static void Configure(SwaggerGenOptions options)
    {
        options.SwaggerDoc(
            "v1",
            new() { Title = "MapServer", Version = typeof(ApiDocument).Assembly.GetName().Version!.ToString(3) }
        );
        options.DocInclusionPredicate((_, route) => route.HttpMethod == (IsAdmin(route.RelativePath) ? "POST" : "GET"));
        options.AddSecurityDefinition(
            AdminScheme,
            new OpenApiSecurityScheme
            {
                Type = SecuritySchemeType.Http,
                Scheme = "bearer",
                Description = "The admin token",
            }
        );
        options.AddSecurityDefinition(
            KeyScheme,
            new OpenApiSecurityScheme
            {
                Type = SecuritySchemeType.ApiKey,
                In = ParameterLocation.Header,
                Name = ApiKeys.Header,
                Description = "For the layers that need one",
            }
        );
        options.OperationFilter<ApiDocument>();
    }

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        string layer = host.Current.SeenWith(null).Layers.Keys.FirstOrDefault("layer"),
            path = context.ApiDescription.RelativePath!;
        var parts = path.Split('{')
            .Skip(1)
            .Select(rest => rest[..rest.IndexOf('}', StringComparison.Ordinal)].TrimStart('*'))
            .Select(name => new Parameter(
                name,
                name switch
                {
                    "layers" or "layer" => layer,
                    "style" => "default",
                    "tileMatrixSet" => "WebMercatorQuad",
                    "path" => "collections",
                    "file" => "0.png",
                    "format" => "png",
                    "infoFormat" => "json",
                    _ => "0",
                },
                null
            ));
        Parameter layers = new("LAYERS", layer, "A comma list, bottom first");
        Parameter[] query = path switch
        {
            "wms" =>
            [
                new("REQUEST", "GetMap", "GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic"),
                layers,
                .. Map,
                new("EXCEPTIONS", null, "XML, INIMAGE or BLANK"),
                new("QUERY_LAYERS", null, "GetFeatureInfo: the layers to ask"),
                new("I", null, "GetFeatureInfo: the pixel's column"),
                new("J", null, "GetFeatureInfo: the pixel's row"),
                new(
                    "INFO_FORMAT",
                    null,
                    "GetFeatureInfo: text/plain, text/html, application/json or application/vnd.ogc.gml"
                ),
            ],
            "explain" => [layers, .. Map],
            "progressive" => [layers, .. Map, new("TARGET_MS", "50", "When the first frame should be ready")],
            "wmts" =>
            [
                new("REQUEST", "GetTile", "GetCapabilities, GetTile or GetFeatureInfo"),
                new("LAYER", layer, "One layer"),
                new("STYLE", "default", "One of its styles"),
                new("FORMAT", "image/png", "image/png, image/jpeg or image/webp"),
                new("TILEMATRIXSET", "WebMercatorQuad", "A grid"),
                new("TILEMATRIX", "0", "The level"),
                new("TILEROW", "0", "From the top"),
                new("TILECOL", "0", "From the left"),
            ],
            "admin/purge" =>
            [
                new("layer", layer, "A comma list; all if left out"),
                new("bbox", null, "West, south, east and north in degrees"),
                new("zoom", null, "A level, or a range such as 0-8"),
            ],
            _ => path.StartsWith("tiles/", StringComparison.Ordinal) ? Choices : [],
        };
        operation.Parameters =
        [
            .. parts.Select(part => part.In(ParameterLocation.Path)),
            .. query.Select(parameter => parameter.In(ParameterLocation.Query)),
        ];
        operation.Security = IsAdmin(path)
            ? [new() { [new(AdminScheme, context.Document)] = [] }]
            :
            [
                [],
                new() { [new(KeyScheme, context.Document)] = [] },
            ];
    }

    private static bool IsAdmin(string? path) => path?.StartsWith("admin/", StringComparison.Ordinal) == true;

    private sealed record Parameter(string Name, string? Example, string? Meaning)
    {
        public OpenApiParameter In(ParameterLocation place) =>
            new()
            {
                Name = Name,
                In = place,
                Required = place == ParameterLocation.Path,
                Description = Meaning,
                Example = Example,
                Schema = new OpenApiSchema { Type = JsonSchemaType.String },
            };
    }
}
