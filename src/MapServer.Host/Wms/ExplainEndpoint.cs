using System.Diagnostics;
using System.Text.Json;
using MapServer.Host.Maps;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>Answers <c>/explain</c>: draws the map of a GetMap query, and says how. It shows no path and no upstream address.</summary>
internal static class ExplainEndpoint
{
    private const int MostLabels = 100_000;

    public static Task HandleAsync(Exchange exchange) =>
        exchange.GuardAsync(async cancellation =>
        {
            var site = exchange.Site;
            var parameters = (await Parameters.ReadAsync(exchange.Request)).WithDefault("FORMAT", "image/png");
            var request = GetMapParser.Parse(site, parameters, WmsVersion.Of(parameters));
            ViewLayer[] layers = [.. request.Layers.Select(layer => layer with { Report = new(), SkipOnError = true })];
            using var ticket = MapRenderer.Admit(site, request);
            var clock = Stopwatch.StartNew();
            using var view = await OffscreenView.LoadAsync(request.Viewport, layers, request.Options, cancellation);
            var loaded = clock.Elapsed;
            using var image = await MapRenderer.EncodeAsync(
                site,
                request.Format,
                () => view.Paint(request.Background, cancellation),
                cancellation,
                request.Viewport
            );
            var answer = new
            {
                crs = request.Viewport.Crs.Id,
                scale = request.Viewport.ScaleDenominator,
                loadMs = Milliseconds(loaded),
                paintMs = Milliseconds(clock.Elapsed - loaded),
                bytes = image.Bytes.Written.Length,
                layers = layers.Select(layer =>
                    Describe(layer, view.Skipped.Any(failure => failure.Layer == layer.Name))
                ),
                labelMode = request.Options.LabelMode.ToString().ToLowerInvariant(),
                labelCounts = LabelCounts.Of(view.Labels),
                labels = view.Labels is { } layout
                    ? layout
                        .Labels.Where(label => !label.IsObstacle)
                        .Take(MostLabels)
                        .Select(label => Describe(layout, label))
                    : [],
            };
            exchange.Annotate(layers, MapRenderer.OutcomeOf(view));
            exchange.Response.Headers.CacheControl = "no-store";
            await exchange.WriteAsync(
                "application/json",
                JsonSerializer.SerializeToUtf8Bytes(answer, JsonSerializerOptions.Web)
            );
        });

    private static double Milliseconds(TimeSpan time) => Math.Round(time.TotalMilliseconds, 2);

    private static object Describe(ViewLayer layer, bool failed) =>
        new
        {
            name = layer.Name,
            levels = layer.Report!.Levels,
            tiles = layer.Report.Tiles,
            featuresRead = layer.Report.FeaturesRead,
            featuresDrawn = layer.Report.FeaturesDrawn,
            cacheHits = layer.Report.CacheHits,
            cacheMisses = layer.Report.CacheMisses,
            loadMs = Milliseconds(layer.Report.LoadTime),
            empty = failed ? "The source failed. The server's log has the cause." : layer.Report.Empty,
        };

    private static object Describe(LabelLayout layout, Label label)
    {
        var (dropped, shift) = (label.Fate as Dropped, layout.ShiftOf(label));
        string other = dropped is { ByConflict: true, Blocker: var blocker }
            ? blocker.Layer < 0
                ? "decoration"
                : $"{layout.Layers[blocker.Layer].Name}:{blocker.Id}"
            : "";
        return new
        {
            layer = layout.Layers[label.Owner.Layer].Name,
            id = label.Owner.Id,
            text = label.Text?.Text,
            dependent = label.Attachments?.Text?.Text,
            anchor = (double[])[Math.Round(label.Anchor.X + shift.X, 2), Math.Round(label.Anchor.Y + shift.Y, 2)],
            placed = dropped is null,
            reason = dropped?.Reason switch
            {
                null => null,
                Hindrance.Label => $"label {other}",
                Hindrance.Obstacle => $"obstacle {other}",
                Hindrance.Repeat => $"same text as {other}",
                Hindrance.Edge => "edge of the image",
                Hindrance.Bend => "line bends too much",
                Hindrance.Limits => "no place within its limits of distance and angle",
                Hindrance.Coverage => "labels cover too much of the image",
                Hindrance.Length => "too long for its place",
                _ => "does not fit inside",
            },
            boxes = ((label.Fate as Placed)?.Place.Boxes ?? []).Select(box =>
                box.Corners.SelectMany(corner =>
                    (double[])[Math.Round(corner.X + shift.X, 2), Math.Round(corner.Y + shift.Y, 2)]
                )
            ),
        };
    }
}
