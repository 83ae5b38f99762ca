using System.Globalization;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using Serilog;
using Serilog.Events;

namespace MapServer.Host.Operations;

/// <summary>Puts the routes, logging and CORS around a site.</summary>
internal static class WebServer
{
    private const int LargestBody = 1 << 20, LongestUrl = 64 << 10;

    /// <summary>Ignores appsettings.json: the working folder is the user's data, and YAML is the one configuration.</summary>
    /// <param name="site">It is the server's to dispose.</param>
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
        builder.Services.AddRouting().AddSingleton(services => new SiteHost(site, services.GetRequiredService<ILogger<SiteHost>>())).AddHostedService(services => services.GetRequiredService<SiteHost>());
        builder.Services.AddCors(cors => cors.AddDefaultPolicy(policy => policy.AllowAnyOrigin().AllowAnyHeader().WithMethods("GET", "HEAD", "POST").WithExposedHeaders(Exchange.IncompleteHeader, Exchange.StaleHeader, Exchange.CacheHeader, "Warning", "ETag", "Content-Crs", "Content-Bbox")));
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

        Routes.Map(app);
        var host = app.Services.GetRequiredService<SiteHost>();
        var cache = host.Current.Engine.Responses;
        cache.Purges.Added += purge =>
        {
            foreach (var layer in host.Current.Root.Leaves.Where(leaf => purge.Layers?.Contains(leaf.Name) != false)) layer.Source!.Expire();
        };
        _ = cache.Redis?.StartAsync(app.Logger);
        return app;
    }
}
