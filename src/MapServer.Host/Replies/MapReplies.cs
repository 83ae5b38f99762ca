using MapServer.Host.Caching;
using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Scheduling;

namespace MapServer.Host.Replies;

/// <summary>Sends maps and tiles, in the way that all protocols share.</summary>
internal static class MapReplies
{
    /// <summary>Draws a map and sends it. A map that is a tile of some grid goes through the response cache.</summary>
    public static async Task WriteMapAsync(this Exchange exchange, MapRequest request, RequestScope scope)
    {
        if (TileSeriesFactory.Match(exchange.Site, request) is { } match)
        {
            await exchange.WriteTileAsync(match.Series, match.Index, EmptyTiles.Image, scope);
            return;
        }

        if (!MapRenderer.HasRoomFor(exchange.Site, request))
        {
            // The exception is not thrown, because throwing would be most of what a refusal costs.
            await exchange.FailAsync(exchange.Explain(new OverloadException()));
            return;
        }

        using var image = await MapRenderer.RenderAsync(exchange.Site, request, scope);

        bool differsEachTime =
            request.Options.Session != null || request.Layers.Any(layer => layer.Painter.Source is LiveSource);
        if (differsEachTime)
            exchange.Response.Headers.CacheControl = "no-store";
        exchange.Annotate(request.Layers, image.Outcome);
        await exchange.WriteAsync(image.Format.MediaType(), image.Bytes.Written);
    }

    /// <summary>Gets a tile through the response cache, and sends it.</summary>
    public static async Task WriteTileAsync(
        this Exchange exchange,
        TileSeries series,
        TileIndex index,
        EmptyTiles empty,
        RequestScope scope
    )
    {
        var answer = exchange.Site.Engine.Responses.FindInMemory(series, index);
        answer ??= await TileRenderer.GetAsync(exchange.Site, series, index, scope);
        await exchange.WriteTileAsync(series, answer, empty);
    }

    /// <summary>Sends a tile, or only a status if the tile is blank or the client has it already.</summary>
    public static Task WriteTileAsync(this Exchange exchange, TileSeries series, TileAnswer answer, EmptyTiles empty)
    {
        var tile = answer.Tile;
        exchange.Site.Engine.Meters.RecordTile(answer.Origin);
        if (answer.Failure is { } failure)
            exchange.Log(failure);

        var headers = exchange.Response.Headers;
        headers.CacheControl = CacheControlOf(exchange, series, tile);
        headers[MapHeaders.Cache] = NameOf(answer.Origin);
        exchange.Annotate(series.SampleRequest.Layers, answer.Outcome);

        // An incomplete tile gets no ETag, and is always sent.
        if (answer.Outcome.Skipped.Count > 0)
            return exchange.WriteAsync(tile.Format.MediaType(), tile.Bytes);

        int status = StatusOf(exchange.Request, tile, empty);
        headers.ETag = tile.ETag;
        exchange.Response.StatusCode = status;
        if (status != StatusCodes.Status200OK)
            return Task.CompletedTask;
        return exchange.WriteAsync(tile.Format.MediaType(), tile.Bytes);
    }

    /// <summary>Lets clients keep a tile for the series' maximum age, but not past the tile's own expiry.</summary>
    private static string CacheControlOf(Exchange exchange, TileSeries series, CachedTile tile)
    {
        double seconds = series.MaxAge.TotalSeconds;
        if (series.Lifetime != null)
        {
            var remaining = tile.Expires - exchange.Site.Engine.Clock.GetUtcNow();
            seconds = Math.Clamp(remaining.TotalSeconds, min: 0, max: seconds);
        }

        string audience = exchange.Site.KeyName is null ? "public" : "private";
        return $"{audience}, max-age={(long)Math.Round(seconds)}";
    }

    private static string NameOf(TileOrigin origin) =>
        origin switch
        {
            TileOrigin.Memory => "memory",
            TileOrigin.Redis => "redis",
            TileOrigin.Stale => "stale",
            _ => "miss",
        };

    private static int StatusOf(HttpRequest request, CachedTile tile, EmptyTiles empty)
    {
        // Apart from Image, the number of each EmptyTiles value is the HTTP status to send for a blank tile.
        if (tile.IsBlank && empty != EmptyTiles.Image)
            return (int)empty;

        string knownTags = request.Headers.IfNoneMatch.ToString();
        bool clientHasTile = knownTags.Contains(tile.ETag, StringComparison.Ordinal) || knownTags == "*";
        return clientHasTile ? StatusCodes.Status304NotModified : StatusCodes.Status200OK;
    }
}
