using System.Globalization;
using System.Net;
using MapServer.Host.Caching;
using MapServer.Host.Maps;

namespace MapServer.Host.Tiles;

/// <summary>Answers <c>/tiles/{layers}/{z}/{x}/{y}[@2x].{format}</c> in Web Mercator, and <c>/tiles/{layers}.json</c>.</summary>
internal static class XyzEndpoint
{
    /// <summary>A tile in memory is sent before any timer is set up for the request.</summary>
    public static Task HandleAsync(Exchange exchange)
    {
        try
        {
            var (series, tile) = Parse(exchange);
            var empty = exchange.Site.Service.EmptyTiles;
            return exchange.Site.Engine.Responses.Find(series, tile) is { } held
                ? exchange.WriteTileAsync(series, new(held, TileOrigin.Memory, MapOutcome.Plain), empty)
                : exchange.GuardAsync(cancellation => exchange.WriteTileAsync(series, tile, empty, cancellation));
        }
        catch (RequestException error)
        {
            return exchange.GuardAsync(_ => throw error);
        }
    }

    /// <summary>TileJSON 3.0. The query goes into the tiles' address, and <c>format</c> picks their extension.</summary>
    public static Task DescribeAsync(Exchange exchange) =>
        exchange.GuardAsync(_ =>
        {
            var (site, parameters) = (exchange.Site, new Parameters(exchange.Request.Query));
            var layers = LayerSelection.Find(site, "layers", exchange["layers"]!);
            LayerSelection.InStyles(layers, parameters, RequestSld.Read(site, parameters));
            string extension = ImageFormats.ExtensionOf(ImageFormats.Parse("format", parameters["format"] ?? "png"));
            var box = layers
                .Select(layer => layer.Extent)
                .Aggregate((a, b) => a.Union(b))
                .Envelope.Intersect(new(-180, -85.0511, 180, 85.0511));
            var credits = layers
                .SelectMany(layer => layer.Leaves)
                .Select(leaf => leaf.Configuration.Attribution)
                .Where(credit => credit?.Title != null)
                .Distinct()
                .Select(credit =>
                    credit!.Url is null
                        ? WebUtility.HtmlEncode(credit.Title)
                        : $"<a href=\"{WebUtility.HtmlEncode(credit.Url)}\">{WebUtility.HtmlEncode(credit.Title)}</a>"
                )
                .ToList();
            return exchange.WriteJsonAsync(
                new
                {
                    tilejson = "3.0.0",
                    name = string.Join(", ", layers.Select(layer => layer.Title)),
                    description = layers is [var only] ? only.Configuration.Abstract : null,
                    attribution = credits.Count > 0 ? string.Join(", ", credits) : null,
                    scheme = "xyz",
                    tiles = (string[])
                        [
                            $"{exchange.Links.Base}tiles/{string.Join(',', layers.Select(layer => Uri.EscapeDataString(layer.Name!)))}/{{z}}/{{x}}/{{y}}.{extension}{exchange.Request.QueryString}",
                        ],
                    tileSize = TileGrid.WebMercatorQuad.TileSize,
                    minzoom = 0,
                    maxzoom = TileGrid.WebMercatorQuad.UnitsPerPixel.Count - 1,
                    bounds = box.IsEmpty ? null : (double[])[box.MinX, box.MinY, box.MaxX, box.MaxY],
                    center = box.IsEmpty
                        ? null
                        : (double[])
                            [
                                box.Center.X,
                                box.Center.Y,
                                Math.Clamp(Math.Floor(Math.Log2(720 / Math.Max(box.Width, box.Height))), 0, 18),
                            ],
                }
            );
        });

    private static (TileSeries Series, TileIndex Tile) Parse(Exchange exchange)
    {
        string file = exchange["file"]!,
            layers = exchange["layers"]!;
        int dot = file.IndexOf('.', StringComparison.Ordinal),
            scale = dot > 0 && file.AsSpan(0, dot).EndsWith("@2x") ? 2 : 1;
        static bool TryRead(ReadOnlySpan<char> text, out long number) =>
            long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out number);
        if (
            dot < 0
            || !TryRead(exchange["z"], out long zoom)
            || !TryRead(exchange["x"], out long column)
            || !TryRead(file.AsSpan(0, scale == 2 ? dot - 3 : dot), out long row)
        )
        {
            throw RequestException.Invalid(
                "tile",
                $"{RequestException.Quote($"{exchange["z"]}/{exchange["x"]}/{file}")} is not of the form z/x/y.png or z/x/y@2x.png."
            );
        }

        var (site, query) = (exchange.Site, exchange.Request.QueryString.Value ?? "");
        var series = site.Remember(
            (layers, file[(dot + 1)..], scale, query),
            () =>
            {
                var parameters = new Parameters(exchange.Request.Query);
                var selected = LayerSelection.InStyles(
                    LayerSelection.Find(site, "layers", layers),
                    parameters,
                    RequestSld.Read(site, parameters)
                );
                return TileSeries.Of(
                    site,
                    TileGrid.WebMercatorQuad,
                    selected,
                    ImageFormats.Parse("format", file[(dot + 1)..]),
                    parameters,
                    scale
                );
            },
            1 + query.Length / 64
        );
        return (series, series.Require(zoom, column, row));
    }
}
