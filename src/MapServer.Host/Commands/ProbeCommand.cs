using System.CommandLine;

namespace MapServer.Host.Commands;

/// <summary>A health check for images that have no HTTP client.</summary>
internal static class ProbeCommand
{
    public static Command Create()
    {
        var url = new Argument<string>("URL")
        {
            Description = "The server's address",
            DefaultValueFactory = _ => "http://localhost:8080",
        };
        var command = new Command("probe", "Exits with 0 if a running server is ready.") { url };
        command.SetAction(
            async (parsed, cancellation) =>
            {
                using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
                {
                    Timeout = TimeSpan.FromSeconds(5),
                };
                try
                {
                    await client.GetStringAsync(parsed.GetValue(url)!.TrimEnd('/') + "/health/ready", cancellation);
                    return 0;
                }
                catch (Exception error)
                    when (error
                            is HttpRequestException
                                or OperationCanceledException
                                or InvalidOperationException
                                or UriFormatException
                                or NotSupportedException
                    )
                {
                    return CommandLine.Fail(
                        parsed.InvocationConfiguration.Error,
                        $"The server is not ready. {error.Message}"
                    );
                }
            }
        );
        return command;
    }
}
