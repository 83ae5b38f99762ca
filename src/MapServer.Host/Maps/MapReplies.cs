using System.Globalization;
using MapServer.Host.Caching;
using MapServer.Host.Configuration;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Features;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Sends maps and tiles, with the headers that all protocols share.</summary>
internal static class MapReplies
{
    public const string IncompleteHeader = "X-Map-Incomplete",
        StaleHeader = "X-Map-Stale",
        CacheHeader = "X-Cache";

    /// <summary>A map that is a tile of some grid goes through the response cache.</summary>
    public static async Task WriteMapAsync(this Exchange exchange, MapRequest request, CancellationToken cancellation)
    {
        if (TileSeries.Match(exchange.Site, request) is var (series, tile))
        {
            await exchange.WriteTileAsync(series, tile, EmptyTiles.Image, cancellation);
            return;
        }
        if (!MapRenderer.HasRoomFor(exchange.Site, request))
        {
            // Throwing would be most of what a refusal costs.
            await exchange.FailAsync(exchange.Explain(new OverloadException()));
            return;
        }
        using var image = await MapRenderer.RenderAsync(exchange.Site, request, cancellation);
        if (request.Options.Session != null || request.Layers.Any(layer => layer.Painter.Source is LiveSource))
            exchange.Response.Headers.CacheControl = "no-store";
        exchange.Annotate(request.Layers, image.Outcome);
        await exchange.WriteAsync(image.Format.MediaType(), image.Bytes.Written);
    }

    public static async Task WriteTileAsync(
        this Exchange exchange,
        TileSeries series,
        TileIndex index,
        EmptyTiles empty,
        CancellationToken cancellation
    ) =>
        await (
            exchange.Site.Engine.Responses.Find(series, index) is { } held
                ? exchange.WriteTileAsync(series, new(held, TileOrigin.Memory, MapOutcome.Plain), empty)
                : exchange.WriteTileAsync(
                    series,
                    await exchange.Site.Engine.Responses.GetAsync(exchange.Site, series, index, cancellation),
                    empty
                )
        );

    public static Task WriteTileAsync(this Exchange exchange, TileSeries series, TileAnswer answer, EmptyTiles empty)
    {
        var (tile, headers) = (answer.Tile, exchange.Response.Headers);
        exchange.Site.Engine.Meters.Tile(answer.Origin);
        if (answer.Failure is { } failure)
            exchange.Log(failure);
        double seconds = series.Lifetime is null
            ? series.MaxAge.TotalSeconds
            : Math.Clamp(
                (tile.Expires - exchange.Site.Engine.Clock.GetUtcNow()).TotalSeconds,
                0,
                series.MaxAge.TotalSeconds
            );
        headers.CacheControl =
            $"{(exchange.Site.KeyName is null ? "public" : "private")}, max-age={(long)Math.Round(seconds)}";
        headers[CacheHeader] = answer.Origin switch
        {
            TileOrigin.Memory => "memory",
            TileOrigin.Redis => "redis",
            TileOrigin.Stale => "stale",
            _ => "miss",
        };
        exchange.Annotate(series.Like.Layers, answer.Outcome);
        if (answer.Outcome.Skipped.Count > 0)
            return exchange.WriteAsync(tile.Format.MediaType(), tile.Bytes);

        headers.ETag = tile.ETag;
        exchange.Response.StatusCode =
            tile.IsBlank && empty != EmptyTiles.Image ? (int)empty
            : exchange.Request.Headers.IfNoneMatch.ToString() is var known
            && (known.Contains(tile.ETag, StringComparison.Ordinal) || known == "*")
                ? StatusCodes.Status304NotModified
            : StatusCodes.Status200OK;
        return exchange.Response.StatusCode == StatusCodes.Status200OK
            ? exchange.WriteAsync(tile.Format.MediaType(), tile.Bytes)
            : Task.CompletedTask;
    }

    /// <summary>Says in headers how the reply differs from what was asked for, and what it took.</summary>
    public static void Annotate(this Exchange exchange, IReadOnlyList<ViewLayer> layers, MapOutcome outcome)
    {
        if (outcome.Stages is { } stages)
            exchange.Response.Headers["Server-Timing"] = ServerTiming(stages);
        foreach (var (name, value) in exchange.Caveats(layers, outcome))
        {
            exchange.Response.Headers.Append(name, value);
            if (name == IncompleteHeader)
            {
                exchange.Response.Headers.CacheControl = "no-store";
            }
            else if (name == StaleHeader && exchange.Response.Headers.CacheControl != "no-store")
            {
                exchange.Response.Headers.CacheControl = exchange.Site.KeyName is null
                    ? "max-age=5"
                    : "private, max-age=5";
            }
        }
    }

    /// <summary>The headers that say how a map differs from what was asked for. The layers that were left out are logged.</summary>
    public static List<(string Name, string Value)> Caveats(
        this Exchange exchange,
        IReadOnlyList<ViewLayer> layers,
        MapOutcome outcome
    )
    {
        static string List(IEnumerable<string> names) =>
            string.Join(',', names.Distinct().Select(Uri.EscapeDataString));
        List<(string Name, string Value)> headers = [];
        foreach (string notice in outcome.NoticesWith(layers))
        {
            headers.Add(
                ("Warning", string.Concat(notice.Select(letter => letter is >= ' ' and <= '~' ? letter : '?')))
            );
        }

        if (
            outcome.Stale.Count + exchange.Site.Outdated.Count > 0
            && List(outcome.Stale.Concat(layers.Select(layer => layer.Name).Where(exchange.Site.Outdated.Contains)))
                is { Length: > 0 } stale
        )
        {
            headers.Add((StaleHeader, stale));
        }

        foreach (var failure in outcome.Skipped)
            exchange.Log(failure);
        if (outcome.Skipped.Count > 0)
            headers.Add((IncompleteHeader, List(outcome.Skipped.Select(failure => failure.Layer))));
        foreach (var (name, _) in headers.Where(header => header.Name != "Warning"))
            exchange.Site.Engine.Meters.Degraded(name == StaleHeader ? "stale" : "incomplete");
        return headers;
    }

    private static string ServerTiming(TimeSpan[] stages) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"load;dur={stages[0].TotalMilliseconds:F2}, queue;dur={stages[1].TotalMilliseconds:F2}, paint;dur={stages[2].TotalMilliseconds:F2}, encode;dur={stages[3].TotalMilliseconds:F2}"
        );
}
