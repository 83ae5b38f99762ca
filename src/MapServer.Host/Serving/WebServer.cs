using MapServer.Host.Caching;
using MapServer.Host.Observing;
using MapServer.Host.Sites;
using Microsoft.AspNetCore.Cors.Infrastructure;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.OpenApi;
using Serilog;
using ILogger = Microsoft.Extensions.Logging.ILogger;

namespace MapServer.Host.Serving;

/// <summary>Puts the routes, logging and CORS around a site.</summary>
internal static class WebServer
{
    private const int MaxBodyBytes = 1 << 20;
    private const int MaxRequestLineBytes = 64 << 10;

    private static readonly TimeSpan ShutdownMargin = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Sets up the server's services. It ignores appsettings.json: the working folder is the user's data, and YAML is
    /// the one configuration.
    /// </summary>
    /// <param name="site">The site to serve. The server disposes it.</param>
    public static WebApplicationBuilder CreateBuilder(Site site)
    {
        var applicationOptions = new WebApplicationOptions
        {
            ContentRootPath = AppContext.BaseDirectory,
            ApplicationName = typeof(WebServer).Assembly.GetName().Name,
        };
        var builder = WebApplication.CreateEmptyBuilder(applicationOptions);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(ConfigureKestrel);

        var services = builder.Services;
        services.Configure<HostOptions>(options =>
        {
            // On SIGTERM, running requests get the time that they may take.
            options.ShutdownTimeout = site.Limits.Timeout + ShutdownMargin;
        });
        services.AddSerilog(LogSetup.Configure, preserveStaticLogger: true);
        services.AddRouting();
        services.AddSingleton(provider => new SiteHost(site, CreateLogger(provider, LogCategories.Reloads)));
        services.AddHostedService(provider => provider.GetRequiredService<SiteHost>());
        services.AddCors();
        services.AddSingleton<ICorsPolicyProvider, CorsPolicies>();
        services.AddEndpointsApiExplorer();
        services.AddSwaggerGen(ApiDocument.Configure);

        Traces.Configure(builder);
        return builder;
    }

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        var app = builder.Build();
        app.UseCors();
        app.UseWhen(http => http.Request.Path.StartsWithSegments("/swagger"), UseApiDocument);

        var host = app.Services.GetRequiredService<SiteHost>();
        var routes = new Routes(app, host, CreateLogger(app.Services, LogCategories.Requests));
        routes.Map();

        var engine = host.Current.Engine;
        engine.Complain = message => RequestLog.Warn(app.Logger, message);
        engine.Responses.Purges.Added += purge => ExpireSources(host.Current, purge);

        // The server does not wait for Redis, and draws its maps without it until it answers.
        _ = engine.Responses.Redis?.StartAsync(app.Logger);
        return app;
    }

    private static ILogger CreateLogger(IServiceProvider services, string category) =>
        services.GetRequiredService<ILoggerFactory>().CreateLogger(category);

    private static void ConfigureKestrel(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxRequestLineSize = MaxRequestLineBytes;
        kestrel.Limits.MaxRequestBodySize = MaxBodyBytes;
    }

    private static void UseApiDocument(IApplicationBuilder branch)
    {
        branch.UseSwagger(options => options.PreSerializeFilters.Add(UseRelativeServerUrl));
        branch.UseSwaggerUI(ui => ui.SwaggerEndpoint("v1/swagger.json", "MapServer"));
    }

    /// <summary>
    /// Gives the server's address as two folders above /swagger/v1/swagger.json, which is also right behind a proxy's
    /// path prefix.
    /// </summary>
    private static void UseRelativeServerUrl(OpenApiDocument document, HttpRequest request)
    {
        document.Servers = [new OpenApiServer { Url = "../.." }];
    }

    /// <summary>Expires what the sources of purged layers have cached, so that new tiles show new data.</summary>
    private static void ExpireSources(Site site, Purge purge)
    {
        foreach (var layer in site.Root.Leaves)
        {
            if (purge.CoversLayer(layer.Name))
                layer.Source!.Expire();
        }
    }
}
