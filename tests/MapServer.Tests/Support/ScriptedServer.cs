using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace MapServer.Tests.Support;

/// <summary>A server on loopback that answers as a test tells it, and keeps what it was asked.</summary>
internal sealed class ScriptedServer(WebApplication app) : IAsyncDisposable
{
    public Func<HttpContext, Task> Answer { get; set; } = _ => Task.CompletedTask;

    public ConcurrentQueue<(
        string Url,
        Dictionary<string, string> Query,
        Dictionary<string, string> Headers
    )> Requests { get; } = new();

    public string Url => app.Urls.Single();

    public static async Task<ScriptedServer> StartAsync(Func<HttpContext, Task> answer)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var app = builder.Build();
        var server = new ScriptedServer(app) { Answer = answer };
        app.Run(http =>
        {
            server.Requests.Enqueue(
                (
                    http.Request.Path + http.Request.QueryString,
                    http.Request.Query.ToDictionary(pair => pair.Key, pair => $"{pair.Value}"),
                    http.Request.Headers.ToDictionary(pair => pair.Key, pair => $"{pair.Value}")
                )
            );
            return server.Answer(http);
        });
        await app.StartAsync();
        return server;
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();
}
