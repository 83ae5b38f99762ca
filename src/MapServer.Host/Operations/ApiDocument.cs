using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MapServer.Host.Operations;

/// <summary>Describes the parameters that routes read for themselves, with examples that work on this site.</summary>
internal sealed class ApiDocument(SiteHost host) : IOperationFilter
{
    public static void Configure(SwaggerGenOptions options)
    {
        options.SwaggerDoc("v1", new() { Title = "MapServer", Version = typeof(ApiDocument).Assembly.GetName().Version!.ToString(3) });
        options.DocInclusionPredicate((_, route) => route.HttpMethod == "GET");
        options.OperationFilter<ApiDocument>();
    }

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        string layer = host.Current.Layers.Keys.First();
        foreach (var parameter in operation.Parameters?.OfType<OpenApiParameter>() ?? [])
        {
            parameter.Example = parameter.Name switch { "layers" => layer, "file" => "0.png", _ => "0" };
        }
        if (context.ApiDescription.RelativePath is not ("wms" or "explain")) return;

        (string Name, string? Example, string Meaning)[] parameters =
        [
            ("REQUEST", "GetMap", "GetCapabilities, GetMap, GetFeatureInfo or GetLegendGraphic"),
            ("VERSION", "1.3.0", "1.3.0 or 1.1.1"),
            ("LAYERS", layer, "A comma list, bottom first"),
            ("STYLES", null, "One for each layer; empty for the default"),
            ("CRS", "CRS:84", "SRS in 1.1.1"),
            ("BBOX", "-180,-90,180,90", "In 1.3.0, in the axis order of the CRS"),
            ("WIDTH", "800", "Pixels"),
            ("HEIGHT", "400", "Pixels"),
            ("FORMAT", "image/png", "image/png, image/jpeg or image/webp"),
            ("TRANSPARENT", null, "TRUE or FALSE"),
            ("BGCOLOR", null, "0xRRGGBB"),
            ("TIME", null, "A value, a list or a range"),
            ("ELEVATION", null, "A value, a list or a range"),
            ("CQL_FILTER", null, "One filter, or one for each layer with semicolons between them"),
            ("SLD_BODY", null, "An SLD 1.0 or 1.1"),
            ("SELECTION", null, "layer:id,id;layer:id"),
            ("LABELS", null, "fit, seamless or none"),
            ("EXCEPTIONS", null, "XML, INIMAGE or BLANK"),
            ("QUERY_LAYERS", null, "GetFeatureInfo: the layers to ask"),
            ("I", null, "GetFeatureInfo: the pixel's column"),
            ("J", null, "GetFeatureInfo: the pixel's row"),
            ("INFO_FORMAT", null, "GetFeatureInfo: text/plain, text/html, application/json or application/vnd.ogc.gml"),
        ];
        operation.Parameters =
        [
            .. parameters.Select(parameter => new OpenApiParameter
            {
                Name = parameter.Name,
                In = ParameterLocation.Query,
                Description = parameter.Meaning,
                Example = parameter.Example,
                Schema = new OpenApiSchema { Type = JsonSchemaType.String },
            }),
        ];
    }
}
