using System.Diagnostics;
using MapServer.Host.Maps;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace MapServer.Host.Observing;

/// <summary>Sends a span for each request, with one for each stage of its map, if OpenTelemetry's variables name an endpoint.</summary>
internal static class Traces
{
    private static readonly ActivitySource Source = new("MapServer");

    public static void Configure(WebApplicationBuilder builder)
    {
        if (
            ((string[])["OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"]).All(name =>
                string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name))
            )
        )
        {
            return;
        }

        builder.Configuration.AddInMemoryCollection(
            Environment
                .GetEnvironmentVariables()
                .Keys.Cast<string>()
                .Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal))
                .Select(name => KeyValuePair.Create(name, Environment.GetEnvironmentVariable(name)))
        );
        builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("mapserver").AddEnvironmentVariableDetector())
            .WithTracing(tracing =>
                tracing
                    .AddSource(Source.Name)
                    .AddOtlpExporter()
                    .AddAspNetCoreInstrumentation(options =>
                        options.Filter = http =>
                            !http.Request.Path.StartsWithSegments("/health") && http.Request.Path != "/metrics"
                    )
            );
    }

    /// <summary>The stages have just ended, on several threads, so their spans are made afterwards.</summary>
    public static void Drew(TimeSpan[] stages)
    {
        if (!Source.HasListeners())
            return;
        var time = DateTimeOffset.UtcNow - stages.Aggregate((all, stage) => all + stage);
        foreach (var (name, length) in MapRenderer.StageNames.Zip(stages))
        {
            using var span = Source.StartActivity(name, ActivityKind.Internal, parentContext: default, startTime: time);
            time += length;
            span?.SetEndTime(time.UtcDateTime);
        }
    }
}
