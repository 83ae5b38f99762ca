using System.CommandLine;
using System.Net.Sockets;
using MapServer.Host.Serving;
using MapServer.Host.Sites;

namespace MapServer.Host.Commands;

/// <summary>The command <c>serve</c>, which runs the web server until it is shut down.</summary>
internal static partial class ServeCommand
{
    public const string DefaultUrl = "http://localhost:8080";

    public static Command Create()
    {
        var paths = CommandLine.CreatePathsArgument(ArgumentArity.ZeroOrMore);
        var urls = new Option<string>("--urls")
        {
            Description = "Addresses to listen on, with semicolons between them",
            DefaultValueFactory = _ => NonEmptyVariable("ASPNETCORE_URLS") ?? DefaultUrl,
        };
        var command = new Command("serve", "Serves maps. Without a PATH it serves MAPSERVER_CONFIG, or else the demo.")
        {
            paths,
            urls,
        };
        command.SetAction(
            (parsed, _) =>
                RunAsync(parsed.GetValue(paths), parsed.GetValue(urls)!, parsed.InvocationConfiguration.Error)
        );
        return command;
    }

    private static async Task<int> RunAsync(string[]? paths, string urls, TextWriter error)
    {
        if (paths is null || paths.Length == 0)
            paths = [NonEmptyVariable("MAPSERVER_CONFIG") ?? SiteBuilder.DemoPath];

        var site = await CommandLine.OpenSiteAsync(paths, error, waitsForUpstreams: false);
        if (site is null)
            return CommandLine.FailureExitCode;

        var warmUp = new WarmUp(site);
        var builder = WebServer.CreateBuilder(site);
        builder.Services.AddSingleton<IStartupFilter>(warmUp);
        await using var app = WebServer.Build(builder);
        try
        {
            AddUrls(app, urls);
            await app.StartAsync();
        }
        catch (Exception failure) when (IsListeningFailure(failure))
        {
            string cause = failure.GetBaseException().Message.TrimEnd('.');
            return CommandLine.Fail(error, $"Cannot listen on {urls}: {cause}. Choose another address with --urls.");
        }

        foreach (string url in app.Urls)
            LogListening(app.Logger, site.Layers.Count, url + "/");
        await app.WaitForShutdownAsync();
        return CommandLine.SuccessExitCode;
    }

    private static void AddUrls(WebApplication app, string urls)
    {
        foreach (string url in urls.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            if (!url.StartsWith("http://", StringComparison.OrdinalIgnoreCase))
                throw new FormatException("An address starts with http://. For HTTPS, put a proxy in front.");
            app.Urls.Add(url);
        }
    }

    private static bool IsListeningFailure(Exception failure) =>
        failure is IOException or SocketException or FormatException or InvalidOperationException or ArgumentException;

    /// <summary>Reads an environment variable. An empty one counts as not set.</summary>
    private static string? NonEmptyVariable(string name)
    {
        string? value = Environment.GetEnvironmentVariable(name);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    [LoggerMessage(LogLevel.Information, "Serving {Count} layer(s). See them at {Url}; the WMS is at /wms")]
    private static partial void LogListening(ILogger logger, int count, string url);
}
