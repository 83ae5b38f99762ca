using System.Globalization;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.OgcApi;

/// <summary>Answers OGC API Maps and Tiles, under <c>/ogcapi</c>. Each named layer is a collection.</summary>
internal static class OgcApiEndpoint
{
    private const int DefaultSide = 1024;

    public static Task HandleAsync(Exchange exchange) =>
        exchange.GuardAsync(cancellation =>
        {
            var (site, parameters, documents) = (
                exchange.Site,
                new Parameters(exchange.Request.Query),
                new OgcApiDocuments(exchange)
            );
            string[] path =
            [
                .. (exchange.Request.RouteValues["path"] as string ?? "")
                    .Split('/', StringSplitOptions.RemoveEmptyEntries)
                    .Select(part => part.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase)),
            ];
            Layer Collection(string name) =>
                Found(() => LayerSelection.Find(site, "collection", name)) is [var only]
                    ? only
                    : throw NotFound("A path names one collection.");
            TileGrid Grid(string name) => Found(() => Grids.Find(site, "tileMatrixSet", name));
            return path switch
            {
                [] => exchange.WriteJsonAsync(documents.Landing()),
                ["conformance"] => exchange.WriteJsonAsync(OgcApiDocuments.Conformance),
                ["collections"] => exchange.WriteJsonAsync(documents.Collections()),
                ["collections", var name] => exchange.WriteJsonAsync(documents.Collection(Collection(name))),
                ["tileMatrixSets"] => exchange.WriteJsonAsync(documents.TileMatrixSets()),
                ["tileMatrixSets", var name] => exchange.WriteJsonAsync(OgcApiDocuments.TileMatrixSet(Grid(name))),
                ["map", .. var rest] => Map(
                    parameters["collections"] is { } list
                        ? LayerSelection.Find(site, "collections", list)
                        : [.. exchange.Site.Root.Members],
                    rest
                ),
                ["collections", var name, "map", .. var rest] => Map([Collection(name)], rest),
                ["collections", var name, "styles", var style, "map", .. var rest] => Map(
                    [Collection(name)],
                    rest,
                    style
                ),
                _ => throw NotFound("There is no such resource."),
            };

            Task Map(Layer[] layers, string[] rest, string? style = null)
            {
                if (style != null)
                    Found(() => LayerSelection.InStyles(layers, new([new("STYLES", style)])));
                ReadSubsets(parameters.WithDefault("STYLES", style).WithDefault("CQL_FILTER", parameters["filter"]));
                var selected = LayerSelection.InStyles(layers, parameters);
                string own = string.Join('/', path[..^rest.Length].Select(Uri.EscapeDataString));
                switch (rest)
                {
                    case []:
                        return WriteMapAsync(
                            exchange,
                            layers,
                            new(
                                selected,
                                null!,
                                FormatOf(exchange, parameters),
                                default,
                                ViewParameters.ParseOptions(site, parameters, selected, isTile: false)
                            ),
                            parameters,
                            cancellation
                        );
                    case ["tiles"]:
                        return exchange.WriteJsonAsync(documents.TileSets(own, layers));
                    case ["tiles", var grid]:
                        return exchange.WriteJsonAsync(documents.TileSet(own, layers, Grid(grid)));
                    case ["tiles", var grid, var zoom, var row, var column]:
                        var series = TileSeries.Of(
                            site,
                            Grid(grid),
                            selected,
                            FormatOf(exchange, parameters),
                            parameters
                        );
                        return exchange.WriteTileAsync(
                            series,
                            series.Require(
                                Grids.Index("tileMatrix", zoom),
                                Grids.Index("tileCol", column),
                                Grids.Index("tileRow", row)
                            ),
                            site.Service.EmptyTiles,
                            cancellation
                        );
                    default:
                        throw NotFound("There is no such resource.");
                }
            }
        });

    private static RequestException NotFound(string message) => new(StatusCodes.Status404NotFound, null, message);

    /// <summary>An unknown name in a path is a missing resource, not a bad request.</summary>
    private static T Found<T>(Func<T> find)
    {
        try
        {
            return find();
        }
        catch (RequestException error) when (error.Status == StatusCodes.Status400BadRequest)
        {
            throw NotFound(error.Message);
        }
    }

    /// <summary>Turns <c>datetime</c>, with its open ends, and <c>subset=name(value)</c> into WMS's dimensions.</summary>
    private static void ReadSubsets(Parameters parameters)
    {
        parameters.WithDefault(
            "TIME",
            parameters["datetime"]?.Split('/') is { } ends
                ? string.Join(
                    '/',
                    ends.Select(
                        (end, i) =>
                            end is ".." or ""
                                ? i == 0
                                    ? "0001"
                                    : "9999"
                                : end
                    )
                )
                : null
        );
        foreach (string subset in parameters["subset"]?.Split(')', StringSplitOptions.RemoveEmptyEntries) ?? [])
        {
            if (
                subset.TrimStart(',').Split('(') is not [var name, var values]
                || name.ToUpperInvariant() is "LAT" or "LON" or "E" or "N" or "X" or "Y"
            )
            {
                throw RequestException.Invalid(
                    "subset",
                    "It takes dimensions, as in elevation(100) or elevation(0:500). For an area, use bbox."
                );
            }
            parameters.WithDefault(
                name.ToLowerInvariant() is Dimension.Time or Dimension.Elevation ? name : "DIM_" + name,
                values.Contains('"', StringComparison.Ordinal)
                    ? values.Replace("\":\"", "/", StringComparison.Ordinal).Trim('"')
                    : values.Replace(':', '/')
            );
        }
    }

    /// <summary>From <c>f</c>, or else the Accept header. PNG wins wherever it is acceptable.</summary>
    private static ImageFormat FormatOf(Exchange exchange, Parameters parameters)
    {
        if (parameters["f"] is { } given)
            return ImageFormats.Parse("f", given);
        exchange.Response.Headers.Append("Vary", "Accept");
        string accepted = exchange.Request.Headers.Accept.ToString();
        return accepted.Contains('*', StringComparison.Ordinal)
            ? ImageFormat.Png
            : Enum.GetValues<ImageFormat>()
                .FirstOrDefault(format => accepted.Contains(format.MediaType(), StringComparison.OrdinalIgnoreCase));
    }

    private static Task WriteMapAsync(
        Exchange exchange,
        Layer[] layers,
        MapRequest request,
        Parameters parameters,
        CancellationToken cancellation
    )
    {
        var site = exchange.Site;
        Crs System(string key) =>
            parameters[key] is { } code
                ? ViewParameters.FindCrs(site, key, code.Trim('[', ']'), "InvalidCRS")
                : Crs.Wgs84;
        if (((string[])["center", "scale-denominator"]).FirstOrDefault(key => parameters[key] != null) is { } unread)
            throw RequestException.Invalid(unread, "This is not supported. Use bbox, width and height.");
        var (crs, boxCrs) = (System("crs"), System("bbox-crs"));
        var box = layers.Aggregate(Box.Empty, (all, layer) => all.Union(layer.BoundsIn(crs)));
        if (parameters["bbox"] is { } text)
        {
            var given = ViewParameters.ParseBox("bbox", text, boxCrs.WorldWidth, boxCrs.NorthingFirst);
            box =
                boxCrs.Equals(crs) ? given
                : Extents.ToGeographic(boxCrs, given) is { } area ? Extents.FromGeographic(crs, area)
                : Box.Empty;
        }
        if (!(box.Width > 0 && box.Height > 0))
            throw RequestException.Invalid("crs", $"{crs} can show no part of this area.");

        double? Side(string key, int most) => parameters[key] is null ? null : parameters.Number(key, 1, most);
        var (width, height, shape) = (
            Side("width", site.Limits.MaxWidth),
            Side("height", site.Limits.MaxHeight),
            box.Width / box.Height
        );
        width ??= (height ?? Math.Min(DefaultSide, DefaultSide / shape)) * shape;
        int Whole(string key, double side, int most) =>
            (int)Parameters.InRange(key, Math.Max(1, Math.Round(side)), 1, most);
        var view = Viewport.Of(
            crs,
            box,
            Whole("width", width.Value, site.Limits.MaxWidth),
            Whole("height", height ?? width.Value / shape, site.Limits.MaxHeight),
            0,
            Math.Round(0.28 / parameters.Number("mm-per-pixel", 0.02, 2.5, 0.28), 3)
        );

        string shade = parameters["bgcolor"]?.Replace("0x", "#", StringComparison.OrdinalIgnoreCase) ?? "white";
        if (!Color.TryParse(shade, out var color))
            throw RequestException.Invalid("bgcolor", "A colour such as 0xFFFFFF or navy is expected.");
        bool transparent = parameters["transparent"] is null
            ? parameters["bgcolor"] is null
            : parameters.Flag("transparent");
        exchange.Response.Headers["Content-Crs"] = $"<{Grids.Uri(crs)}>";
        exchange.Response.Headers["Content-Bbox"] = string.Join(
            ',',
            Grids
                .Position(crs, box.MinX, box.MinY)
                .Concat(Grids.Position(crs, box.MaxX, box.MaxY))
                .Select(number => number.ToString(CultureInfo.InvariantCulture))
        );
        return exchange.WriteMapAsync(
            request with
            {
                Viewport = view,
                Background = ImageFormats.Background(request.Format, transparent, color with { A = 255 }),
            },
            cancellation
        );
    }
}
