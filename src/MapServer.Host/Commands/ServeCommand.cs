using System.CommandLine;
using System.Net.Sockets;
using MapServer.Host.Serving;
using MapServer.Host.Sites;

namespace MapServer.Host.Commands;

internal static partial class ServeCommand
{
    public static Command Create()
    {
        var paths = CommandLine.Paths(ArgumentArity.ZeroOrMore);
        var urls = new Option<string>("--urls")
        {
            Description = "Addresses to listen on, with semicolons between them",
            DefaultValueFactory = _ => Setting("ASPNETCORE_URLS") ?? "http://localhost:8080",
        };
        var command = new Command("serve", "Serves maps. Without a PATH it serves MAPSERVER_CONFIG, or else the demo.")
        {
            paths,
            urls,
        };
        command.SetAction(
            (parsed, _) =>
                RunAsync(
                    parsed.GetValue(paths) is [_, ..] given
                        ? given
                        : [Setting("MAPSERVER_CONFIG") ?? SiteBuilder.DemoPath],
                    parsed.GetValue(urls)!,
                    parsed.InvocationConfiguration.Error
                )
        );
        return command;
    }

    private static string? Setting(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static async Task<int> RunAsync(string[] paths, string urls, TextWriter error)
    {
        var site = await CommandLine.OpenAsync(paths, error, waitsForUpstreams: false);
        if (site is null)
            return 1;

        await using var app = WebServer.Build(WebServer.CreateBuilder(site));
        try
        {
            foreach (
                string url in urls.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            )
            {
                app.Urls.Add(
                    url.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
                        ? url
                        : throw new FormatException("An address starts with http://. For HTTPS, put a proxy in front.")
                );
            }
            await app.StartAsync();
        }
        catch (Exception failure)
            when (failure
                    is IOException
                        or SocketException
                        or FormatException
                        or InvalidOperationException
                        or ArgumentException
            )
        {
            return CommandLine.Fail(
                error,
                $"Cannot listen on {urls}: {failure.GetBaseException().Message.TrimEnd('.')}. Choose another address with --urls."
            );
        }

        foreach (string url in app.Urls)
            LogListening(app.Logger, site.Layers.Count, url + "/");
        await app.WaitForShutdownAsync();
        return 0;
    }

    [LoggerMessage(LogLevel.Information, "Serving {Count} layer(s). See them at {Url}; the WMS is at /wms")]
    private static partial void LogListening(ILogger logger, int count, string url);
}
