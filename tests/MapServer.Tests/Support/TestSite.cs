using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.TestHost;

namespace MapServer.Tests.Support;

/// <summary>The server on a free loopback port, or in memory.</summary>
internal sealed class TestSite(Site site, WebApplication app, HttpClient client) : IAsyncDisposable
{
    public WebApplication App => app;

    public HttpClient Client => client;

    public static string DemoEarth => Demo("earth.tif");

    public static string Demo(string name) => Path.Combine(Outside.Repository, "config", "demo", name);

    public static async Task<TestSite> StartAsync(string path, bool inMemory = false)
    {
        var findings = new Findings();
        var site = await SiteBuilder.OpenAsync([path], findings);
        Assert.Empty(findings.Faults);
        var builder = WebServer.CreateBuilder(site);
        if (inMemory) builder.WebHost.UseTestServer();
        else builder.WebHost.UseUrls("http://127.0.0.1:0");
        var app = WebServer.Build(builder);
        await app.StartAsync();
        return new(site, app, inMemory ? app.GetTestClient() : new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(app.Urls.Single()) });
    }

    public async Task<Picture> PictureAsync(string url) => Picture.Decode(await client.GetByteArrayAsync(url));

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await app.DisposeAsync();
        site.Dispose();
    }
}
