using MapServer.Host.Observing;
using MapServer.Host.Sites;
using Microsoft.AspNetCore.Cors.Infrastructure;
using Serilog;

namespace MapServer.Host.Serving;

/// <summary>Puts the routes, logging and CORS around a site.</summary>
internal static class WebServer
{
    private const int LargestBody = 1 << 20,
        LongestUrl = 64 << 10;

    /// <summary>Ignores appsettings.json: the working folder is the user's data, and YAML is the one configuration.</summary>
    /// <param name="site">It is the server's to dispose.</param>
    public static WebApplicationBuilder CreateBuilder(Site site)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new()
            {
                ContentRootPath = AppContext.BaseDirectory,
                ApplicationName = typeof(WebServer).Assembly.GetName().Name,
            }
        );
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestLineSize = LongestUrl;
                kestrel.Limits.MaxRequestBodySize = LargestBody;
            });

        // On SIGTERM, running requests get the time that they may take.
        builder.Services.Configure<HostOptions>(options =>
            options.ShutdownTimeout = site.Limits.Timeout + TimeSpan.FromSeconds(2)
        );
        builder.Services.AddSerilog(RequestLog.Configure, preserveStaticLogger: true);
        builder
            .Services.AddRouting()
            .AddSingleton(services => new SiteHost(site, services.GetRequiredService<ILogger<SiteHost>>()))
            .AddHostedService(services => services.GetRequiredService<SiteHost>());
        builder.Services.AddCors().AddSingleton<ICorsPolicyProvider, CorsPolicies>();
        builder.Services.AddEndpointsApiExplorer().AddSwaggerGen(ApiDocument.Configure);
        Traces.Configure(builder);
        return builder;
    }

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        var app = builder.Build();
        app.UseCors()
            .UseWhen(
                http => http.Request.Path.StartsWithSegments("/swagger"),
                branch =>
                    branch
                        .UseSwagger(options =>
                            options.PreSerializeFilters.Add(
                                (document, _) => document.Servers = [new() { Url = "../.." }]
                            )
                        )
                        .UseSwaggerUI(ui => ui.SwaggerEndpoint("v1/swagger.json", "MapServer"))
            );
        ActivatorUtilities.CreateInstance<Routes>(app.Services, app).Map();

        var host = app.Services.GetRequiredService<SiteHost>();
        var engine = host.Current.Engine;
        engine.Complain = message => RequestLog.Warn(app.Logger, message);
        engine.Responses.Purges.Added += purge =>
        {
            foreach (var layer in host.Current.Root.Leaves.Where(leaf => purge.Layers?.Contains(leaf.Name) != false))
                layer.Source!.Expire();
        };
        _ = engine.Responses.Redis?.StartAsync(app.Logger);
        return app;
    }
}
