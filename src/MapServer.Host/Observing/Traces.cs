using System.Diagnostics;
using MapServer.Host.Requests;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace MapServer.Host.Observing;

/// <summary>
/// Sends a span for each request, with one for each stage of its map, if OpenTelemetry's variables name an endpoint.
/// </summary>
internal static class Traces
{
    private static readonly ActivitySource Source = new("MapServer");

    public static void Configure(WebApplicationBuilder builder)
    {
        bool hasEndpoint = IsSet("OTEL_EXPORTER_OTLP_ENDPOINT") || IsSet("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT");
        if (!hasEndpoint)
            return;

        // The server's builder reads no environment variables, so those of OpenTelemetry are handed to it.
        builder.Configuration.AddInMemoryCollection(OpenTelemetryVariables());

        var telemetry = builder.Services.AddOpenTelemetry();
        telemetry.ConfigureResource(resource => resource.AddService("mapserver").AddEnvironmentVariableDetector());
        telemetry.WithTracing(ConfigureTracing);
    }

    /// <summary>
    /// Records a span for each stage of a map that has just been drawn. The stages ran on several threads, so their
    /// spans are made afterwards, back to back and ending now.
    /// </summary>
    public static void RecordStages(StageTimes stages)
    {
        bool isPartOfRequest = Activity.Current != null;
        if (!Source.HasListeners() || !isPartOfRequest)
            return;

        var time = DateTimeOffset.UtcNow - stages.Total;
        time = RecordSpan("load", time, stages.Load);
        time = RecordSpan("queue", time, stages.Queue);
        time = RecordSpan("paint", time, stages.Paint);
        RecordSpan("encode", time, stages.Encode);
    }

    /// <summary>Makes a span that lies in the past, and gives the time at which it ends.</summary>
    private static DateTimeOffset RecordSpan(string name, DateTimeOffset start, TimeSpan duration)
    {
        var end = start + duration;
        using var span = Source.StartActivity(name, ActivityKind.Internal, parentContext: default, startTime: start);
        span?.SetEndTime(end.UtcDateTime);
        return end;
    }

    private static void ConfigureTracing(TracerProviderBuilder tracing)
    {
        tracing.AddSource(Source.Name);
        tracing.AddOtlpExporter();
        tracing.AddAspNetCoreInstrumentation(options =>
        {
            options.Filter = IsWorthTracing;
        });
    }

    private static bool IsWorthTracing(HttpContext http) =>
        !http.Request.Path.StartsWithSegments("/health") && http.Request.Path != "/metrics";

    private static bool IsSet(string variable) => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(variable));

    private static IEnumerable<KeyValuePair<string, string?>> OpenTelemetryVariables()
    {
        foreach (string name in Environment.GetEnvironmentVariables().Keys)
        {
            if (name.StartsWith("OTEL_", StringComparison.Ordinal))
                yield return KeyValuePair.Create(name, Environment.GetEnvironmentVariable(name));
        }
    }
}
