using MapServer.Host.Replies;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace MapServer.Host.Serving;

/// <summary>
/// Completes the OpenAPI document. Routes read their parameters and credentials for themselves, so the generator
/// cannot see those. The examples work on this site without a key.
/// </summary>
internal sealed class ApiDocument(SiteHost host) : IOperationFilter
{
    private const string AdminScheme = "admin";
    private const string KeyScheme = "key";

    public static void Configure(SwaggerGenOptions options)
    {
        string version = typeof(ApiDocument).Assembly.GetName().Version!.ToString(fieldCount: 3);
        options.SwaggerDoc("v1", new OpenApiInfo { Title = "MapServer", Version = version });
        options.DocInclusionPredicate((_, route) => route.HttpMethod == DocumentedMethodOf(route.RelativePath));

        var adminToken = new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = "The admin token",
        };
        var apiKey = new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.ApiKey,
            In = ParameterLocation.Header,
            Name = ApiKeys.Header,
            Description = "For the layers that need one",
        };
        options.AddSecurityDefinition(AdminScheme, adminToken);
        options.AddSecurityDefinition(KeyScheme, apiKey);

        options.OperationFilter<ApiDocument>();
    }

    public void Apply(OpenApiOperation operation, OperationFilterContext context)
    {
        string path = context.ApiDescription.RelativePath!;
        var publicLayers = host.Current.SeenWith(keyName: null).Layers;
        string exampleLayer = publicLayers.Keys.FirstOrDefault(defaultValue: "layer");

        operation.Parameters = [];
        foreach (var parameter in ApiParameters.InPath(path, exampleLayer))
            operation.Parameters.Add(Describe(parameter, ParameterLocation.Path));
        foreach (var parameter in ApiParameters.InQuery(path, exampleLayer))
            operation.Parameters.Add(Describe(parameter, ParameterLocation.Query));

        if (IsAdmin(path))
        {
            operation.Security = [Requirement(AdminScheme, context.Document)];
        }
        else
        {
            var anonymous = new OpenApiSecurityRequirement();
            operation.Security = [anonymous, Requirement(KeyScheme, context.Document)];
        }
    }

    private static bool IsAdmin(string? path) => path != null && path.StartsWith("admin/", StringComparison.Ordinal);

    /// <summary>A route may take several HTTP methods, but is described for only one.</summary>
    private static string DocumentedMethodOf(string? path) => IsAdmin(path) ? "POST" : "GET";

    private static OpenApiSecurityRequirement Requirement(string scheme, OpenApiDocument document) =>
        new() { [new OpenApiSecuritySchemeReference(scheme, document)] = [] };

    private static OpenApiParameter Describe(ApiParameter parameter, ParameterLocation location) =>
        new()
        {
            Name = parameter.Name,
            In = location,
            Required = location == ParameterLocation.Path,
            Description = parameter.Meaning,
            Example = parameter.Example,
            Schema = new OpenApiSchema { Type = JsonSchemaType.String },
        };
}
