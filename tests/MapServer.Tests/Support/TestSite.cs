using MapServer.Host.Configuration;
using MapServer.Host.Serving;
using MapServer.Host.Sites;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.DependencyInjection;

namespace MapServer.Tests.Support;

/// <summary>The server on a free loopback port, or in memory.</summary>
internal sealed class TestSite(WebApplication app, HttpClient client) : IAsyncDisposable
{
    public WebApplication App => app;

    public SiteHost Host => app.Services.GetRequiredService<SiteHost>();

    public HttpClient Client => client;

    /// <summary>The built server, for tests that need a process of its own.</summary>
    public static string Executable =>
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "mapserver.exe" : "mapserver");

    public static string DemoEarth => Demo("earth.tif");

    public static string Demo(string name) => Path.Combine(Outside.Repository, "config", "demo", name);

    public static async Task<TestSite> StartAsync(string path, bool inMemory = false, TimeProvider? clock = null)
    {
        var findings = new Findings();
        var site = await SiteBuilder.OpenAsync([path], findings, clock: clock);
        Assert.Empty(findings.Faults);
        var builder = WebServer.CreateBuilder(site);
        if (inMemory)
            builder.WebHost.UseTestServer();
        else
            builder.WebHost.UseUrls("http://127.0.0.1:0");
        var app = WebServer.Build(builder);
        await app.StartAsync();
        return new(
            app,
            inMemory
                ? app.GetTestClient()
                : new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(app.Urls.Single()) }
        );
    }

    public async Task<Picture> PictureAsync(string url) => Picture.Decode(await client.GetByteArrayAsync(url));

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await app.StopAsync();
        await app.DisposeAsync();
    }
}
