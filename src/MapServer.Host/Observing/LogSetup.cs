using System.Globalization;
using Serilog;
using Serilog.Events;
using Serilog.Formatting.Compact;

namespace MapServer.Host.Observing;

/// <summary>Sets the level and the format of the server's log from environment variables.</summary>
internal static class LogSetup
{
    private const string TextTemplate = "{Timestamp:HH:mm:ss} {Level:u3} {Message:j}{NewLine}{Exception}";

    public static void Configure(LoggerConfiguration log)
    {
        log.MinimumLevel.Is(ReadLevel());
        log.MinimumLevel.Override("Microsoft", LogEventLevel.Warning);
        log.MinimumLevel.Override("Microsoft.Extensions.Hosting", LogEventLevel.Fatal);

        // While this logger is on at any level, the host makes a scope and an activity for each request.
        log.MinimumLevel.Override("Microsoft.AspNetCore.Hosting.Diagnostics", LevelAlias.Off);

        if (WantsJson())
            log.WriteTo.Console(new RenderedCompactJsonFormatter());
        else
            log.WriteTo.Console(outputTemplate: TextTemplate, formatProvider: CultureInfo.InvariantCulture);
    }

    private static LogEventLevel ReadLevel()
    {
        string? text = Environment.GetEnvironmentVariable("MAPSERVER_LOG_LEVEL");
        return Enum.TryParse(text, ignoreCase: true, out LogEventLevel level) ? level : LogEventLevel.Information;
    }

    /// <summary>Unless a format is named, the log is JSON in a container and text elsewhere.</summary>
    private static bool WantsJson()
    {
        string? format = Environment.GetEnvironmentVariable("MAPSERVER_LOG_FORMAT");
        if (!string.IsNullOrEmpty(format))
            return format.Equals("json", StringComparison.OrdinalIgnoreCase);
        return Environment.GetEnvironmentVariable("DOTNET_RUNNING_IN_CONTAINER") is "true" or "1";
    }
}
