using System.CommandLine;

namespace MapServer.Host.Commands;

/// <summary>The command <c>probe</c>, a health check for container images that have no HTTP client.</summary>
internal static class ProbeCommand
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(5);

    public static Command Create()
    {
        var url = new Argument<string>("URL")
        {
            Description = "The server's address",
            DefaultValueFactory = _ => ServeCommand.DefaultUrl,
        };
        var command = new Command("probe", "Exits with 0 if a running server is ready.") { url };
        command.SetAction(
            (parsed, cancellation) =>
                RunAsync(parsed.GetValue(url)!, parsed.InvocationConfiguration.Error, cancellation)
        );
        return command;
    }

    private static async Task<int> RunAsync(string url, TextWriter error, CancellationToken cancellation)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = Timeout };
        try
        {
            await client.GetStringAsync(url.TrimEnd('/') + "/health/ready", cancellation);
            return CommandLine.SuccessExitCode;
        }
        catch (Exception failure) when (IsUnanswered(failure) || IsBadAddress(failure))
        {
            return CommandLine.Fail(error, $"The server is not ready. {failure.Message}");
        }
    }

    private static bool IsUnanswered(Exception failure) =>
        failure is HttpRequestException or OperationCanceledException;

    private static bool IsBadAddress(Exception failure) =>
        failure is InvalidOperationException or UriFormatException or NotSupportedException;
}
