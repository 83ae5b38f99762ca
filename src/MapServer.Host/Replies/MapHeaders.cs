using System.Globalization;
using MapServer.Host.Requests;
using MapServer.Rendering.Views;

namespace MapServer.Host.Replies;

/// <summary>The headers that say how a map differs from what was asked for, and what it took.</summary>
internal static class MapHeaders
{
    public const string Incomplete = "X-Map-Incomplete";
    public const string Stale = "X-Map-Stale";
    public const string Cache = "X-Cache";
    public const string Warning = "Warning";
    public const string ServerTiming = "Server-Timing";

    /// <summary>HTTP's code for a warning that is meant for people.</summary>
    private const int MiscellaneousWarning = 199;

    /// <summary>Clients may keep a map with old data for five seconds.</summary>
    private const string StaleMaxAge = "max-age=5";

    /// <summary>Adds the headers to a reply, and keeps clients from caching a degraded map for long.</summary>
    public static void Annotate(this Exchange exchange, IReadOnlyList<ViewLayer> layers, MapOutcome outcome)
    {
        var headers = exchange.Response.Headers;
        if (outcome.Stages is { } stages)
            headers[ServerTiming] = FormatTiming(stages);

        foreach (var (name, value) in exchange.ReportCaveats(layers, outcome))
        {
            headers.Append(name, value);
            if (name == Incomplete)
                headers.CacheControl = "no-store";
            else if (name == Stale && headers.CacheControl != "no-store")
                headers.CacheControl = exchange.Site.KeyName is null ? StaleMaxAge : $"private, {StaleMaxAge}";
        }
    }

    /// <summary>
    /// Gives the headers that say how a map differs from what was asked for. It also logs the layers that were left
    /// out, and counts a degraded map in the metrics.
    /// </summary>
    public static List<(string Name, string Value)> ReportCaveats(
        this Exchange exchange,
        IReadOnlyList<ViewLayer> layers,
        MapOutcome outcome
    )
    {
        var meters = exchange.Site.Engine.Meters;
        List<(string Name, string Value)> headers = [];

        foreach (string notice in outcome.NoticesWith(layers))
            headers.Add((Warning, ToPrintableAscii(notice)));

        string staleLayers = ListStaleLayers(layers, outcome, exchange.Site.OutdatedLayers);
        if (staleLayers != "")
        {
            headers.Add((Stale, staleLayers));
            meters.RecordDegraded("stale");
        }

        if (outcome.Skipped.Count > 0)
        {
            foreach (var failure in outcome.Skipped)
            {
                exchange.Log(failure);
                if (failure.LimitAdvice is { } advice)
                    headers.Add((Warning, ToPrintableAscii($"{MiscellaneousWarning} {advice}")));
            }
            headers.Add((Incomplete, JoinNames(outcome.Skipped.Select(failure => failure.Layer))));
            meters.RecordDegraded("incomplete");
        }

        return headers;
    }

    /// <summary>Whether a header may hold this character.</summary>
    public static bool IsPrintableAscii(char letter) => letter is >= ' ' and <= '~';

    private static string ToPrintableAscii(string text) =>
        string.Concat(text.Select(letter => IsPrintableAscii(letter) ? letter : '?'));

    /// <summary>Lists the layers that show an old copy of an upstream's data, or of a file that has changed.</summary>
    private static string ListStaleLayers(
        IReadOnlyList<ViewLayer> layers,
        MapOutcome outcome,
        IReadOnlySet<string> outdatedLayers
    )
    {
        if (outcome.Stale.Count == 0 && outdatedLayers.Count == 0)
            return "";

        var outdatedInMap = layers.Select(layer => layer.Name).Where(outdatedLayers.Contains);
        return JoinNames(outcome.Stale.Concat(outdatedInMap));
    }

    private static string JoinNames(IEnumerable<string> names) =>
        string.Join(',', names.Distinct().Select(Uri.EscapeDataString));

    private static string FormatTiming(StageTimes stages) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"load;dur={stages.Load.TotalMilliseconds:F2}, "
                + $"queue;dur={stages.Queue.TotalMilliseconds:F2}, "
                + $"paint;dur={stages.Paint.TotalMilliseconds:F2}, "
                + $"encode;dur={stages.Encode.TotalMilliseconds:F2}"
        );
}
