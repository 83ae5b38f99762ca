using System.Globalization;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Tiles;
using MapServer.Host.Wms;
using Serilog;
using Serilog.Events;

namespace MapServer.Host.Operations;

/// <summary>Puts the routes, logging and CORS around a site.</summary>
internal static class WebServer
{
    private const int LargestBody = 1 << 20, LongestUrl = 64 << 10;

    /// <summary>Ignores appsettings.json: the working folder is the user's data, and YAML is the one configuration.</summary>
    public static WebApplicationBuilder CreateBuilder(Site site)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory, ApplicationName = typeof(WebServer).Assembly.GetName().Name });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestLineSize = LongestUrl;
            kestrel.Limits.MaxRequestBodySize = LargestBody;
        });
        builder.Services.AddSerilog(log => log
            .MinimumLevel.Is(Enum.TryParse(Environment.GetEnvironmentVariable("MAPSERVER_LOG_LEVEL"), ignoreCase: true, out LogEventLevel level) ? level : LogEventLevel.Information)
            .MinimumLevel.Override("Microsoft", LogEventLevel.Warning)
            .MinimumLevel.Override("Microsoft.Extensions.Hosting", LogEventLevel.Fatal)
            .WriteTo.Console(outputTemplate: "{Timestamp:HH:mm:ss} {Level:u3} {Message:j}{NewLine}{Exception}", formatProvider: CultureInfo.InvariantCulture), preserveStaticLogger: true);
        builder.Services.AddRouting().AddSingleton(site).AddSingleton<Replies>().AddSingleton<WmsEndpoint>().AddSingleton<XyzEndpoint>().AddSingleton<ExplainEndpoint>();
        builder.Services.AddCors(cors => cors.AddDefaultPolicy(policy => policy.AllowAnyOrigin().AllowAnyHeader().WithMethods("GET", "HEAD", "POST").WithExposedHeaders(Replies.IncompleteHeader, "Warning")));
        builder.Services.AddEndpointsApiExplorer().AddSwaggerGen(ApiDocument.Configure);
        return builder;
    }

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        var app = builder.Build();
        var log = app.Services.GetRequiredService<Serilog.ILogger>();
        if (log.IsEnabled(LogEventLevel.Debug))
        {
            app.UseSerilogRequestLogging(options => (options.Logger, options.GetLevel) = (log, (_, _, _) => LogEventLevel.Debug));
        }
        app.UseCors().UseSwagger().UseSwaggerUI(ui => ui.SwaggerEndpoint("v1/swagger.json", "MapServer"));

        app.MapMethods("/wms", ["GET", "HEAD", "POST"], (HttpContext http, WmsEndpoint wms) => wms.HandleAsync(http))
            .WithTags("WMS").WithSummary("WMS 1.1.1 and 1.3.0: GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic");
        app.MapMethods("/explain", ["GET", "POST"], (HttpContext http, ExplainEndpoint explain) => explain.HandleAsync(http))
            .WithTags("WMS").WithSummary("How the map of a GetMap query is drawn, and what became of each label");
        app.MapMethods("/tiles/{layers}/{z}/{x}/{file}", ["GET", "HEAD"], (HttpContext http, XyzEndpoint tiles, string layers, string z, string x, string file) => tiles.HandleAsync(http, layers, z, x, file))
            .WithTags("Tiles").WithSummary("An XYZ tile in Web Mercator. The file is y.png, y.jpg or y.webp, or y@2x.png for double resolution");

        // The server listens only once every layer is open, so whenever it answers it is ready.
        app.MapMethods("/health/live", ["GET", "HEAD"], () => "live").WithTags("Health").WithSummary("The process answers");
        app.MapMethods("/health/ready", ["GET", "HEAD"], () => "ready").WithTags("Health").WithSummary("Every layer is open");
        app.MapGet("/", (HttpRequest request, Site site) => Results.Redirect(PublicUrl.Of(request, site.Service) + "swagger/index.html")).ExcludeFromDescription();
        return app;
    }
}
