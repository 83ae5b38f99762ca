using System.Diagnostics;
using System.Text.Json;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Overlays;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>
/// Answers <c>/explain</c>: draws the map of a GetMap query, and reports in JSON what each layer cost and what became
/// of each label. The report shows no file path and no upstream address.
/// </summary>
internal static class ExplainEndpoint
{
    private const int MaxReportedLabels = 100_000;
    private const int Decimals = 2;

    public static Task HandleAsync(Exchange exchange) => exchange.GuardAsync(scope => AnswerAsync(exchange, scope));

    private static async Task AnswerAsync(Exchange exchange, RequestScope scope)
    {
        var site = exchange.Site;
        var parameters = await Parameters.ReadAsync(exchange.Request);
        parameters.AddDefault("FORMAT", "image/png");
        var request = GetMapParser.Parse(site, parameters, WmsVersion.Of(parameters));
        var layers = request.Layers.Select(WithReportAndSkipOnError).ToArray();

        using var ticket = MapRenderer.Admit(site, request);
        var clock = Stopwatch.StartNew();
        using var view = await OffscreenView.LoadWithinAsync(request.Viewport, layers, request.Options, scope);
        var loadTime = clock.Elapsed;
        using var image = await MapRenderer.EncodeAsync(
            site,
            request.Format,
            () => view.Paint(request.Background, scope.Cancellation),
            scope.Cancellation,
            request.Viewport
        );
        var paintTime = clock.Elapsed - loadTime;

        var report = new
        {
            crs = request.Viewport.Crs.Id,
            scale = request.Viewport.ScaleDenominator,
            loadMs = Milliseconds(loadTime),
            paintMs = Milliseconds(paintTime),
            bytes = image.Bytes.Written.Length,
            layers = layers.Select(layer => DescribeLayer(layer, view)),
            labelMode = request.Options.LabelMode.ToString().ToLowerInvariant(),
            labelCounts = LabelCounts.Of(view.Labels),
            labels = DescribeLabels(view.Labels),
        };
        exchange.Annotate(layers, MapRenderer.OutcomeOf(view));
        exchange.Response.Headers.CacheControl = "no-store";
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(report, JsonSerializerOptions.Web);
        await exchange.WriteAsync("application/json", json);
    }

    /// <summary>Makes a layer record its work. If it fails, that is reported and does not fail the map.</summary>
    private static ViewLayer WithReportAndSkipOnError(ViewLayer layer) =>
        layer with
        {
            Report = new LayerReport(),
            SkipOnError = true,
        };

    private static double Milliseconds(TimeSpan time) => Math.Round(time.TotalMilliseconds, Decimals);

    private static object DescribeLayer(ViewLayer layer, OffscreenView view)
    {
        var report = layer.Report!;
        bool hasFailed = view.Skipped.Any(failure => failure.Layer == layer.Name);
        return new
        {
            name = layer.Name,
            levels = report.Levels,
            tiles = report.Tiles,
            featuresRead = report.FeaturesRead,
            featuresDrawn = report.FeaturesDrawn,
            cacheHits = report.CacheHits,
            cacheMisses = report.CacheMisses,
            loadMs = Milliseconds(report.LoadTime),
            empty = hasFailed ? "The source failed. The server's log has the cause." : report.EmptyReason,
        };
    }

    private static IEnumerable<object> DescribeLabels(LabelLayout? layout)
    {
        if (layout is null)
            return [];

        var reported = layout.Labels.Where(label => !label.IsObstacle).Take(MaxReportedLabels);
        return reported.Select(label => DescribeLabel(layout, label));
    }

    private static object DescribeLabel(LabelLayout layout, Label label)
    {
        var dropped = label.Fate as Dropped;
        var boxes = (label.Fate as Placed)?.Place.Boxes ?? [];
        var layoutToImage = layout.ShiftOf(label);
        return new
        {
            layer = layout.Layers[label.Owner.Layer].Name,
            id = label.Owner.Id,
            text = label.Text?.Text,
            dependent = label.Attachments?.Text?.Text,
            anchor = ImagePosition(label.Anchor, layoutToImage),
            placed = dropped is null,
            reason = dropped is null ? null : DescribeReason(layout, dropped),
            boxes = boxes.Select(box => box.Corners.SelectMany(corner => ImagePosition(corner, layoutToImage))),
        };
    }

    /// <summary>Moves a point of the label layout into the image, and gives its rounded x and y in pixels.</summary>
    private static double[] ImagePosition(Xy point, Xy shift) =>
        [Math.Round(point.X + shift.X, Decimals), Math.Round(point.Y + shift.Y, Decimals)];

    private static string DescribeReason(LabelLayout layout, Dropped dropped) =>
        dropped.Reason switch
        {
            Hindrance.Label => $"label {NameOf(layout, dropped.Blocker)}",
            Hindrance.Obstacle => $"obstacle {NameOf(layout, dropped.Blocker)}",
            Hindrance.Repeat => $"same text as {NameOf(layout, dropped.Blocker)}",
            Hindrance.Edge => "edge of the image",
            Hindrance.Bend => "line bends too much",
            Hindrance.Limits => "no place within its limits of distance and angle",
            Hindrance.Coverage => "labels cover too much of the image",
            Hindrance.Length => "too long for its place",
            _ => "does not fit inside",
        };

    private static string NameOf(LabelLayout layout, LabelOwner blocker)
    {
        // A decoration belongs to no layer, which a negative layer index stands for.
        bool isDecoration = blocker.Layer < 0;
        return isDecoration ? "decoration" : $"{layout.Layers[blocker.Layer].Name}:{blocker.Id}";
    }
}
