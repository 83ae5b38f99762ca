using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Tiles;

namespace MapServer.Host.OgcApi;

/// <summary>The JSON resources of OGC API Common, Maps and Tiles.</summary>
internal sealed class OgcApiDocuments(Exchange exchange)
{
    private const string Relation = "http://www.opengis.net/def/rel/ogc/1.0/",
        Json = "application/json";

    public static object Conformance { get; } = new
    {
        conformsTo = (string[])
            [
                .. Classes("common-1", "core", "landing-page", "json"),
                .. Classes("common-2", "collections"),
                .. Classes(
                    "maps-1",
                    "core",
                    "dataset-map",
                    "collection-map",
                    "styled-map",
                    "collections-selection",
                    "background",
                    "display-resolution",
                    "datetime",
                    "crs",
                    "tilesets",
                    "png",
                    "jpeg",
                    "tiff"
                ),
                .. Classes(
                    "tiles-1",
                    "core",
                    "tileset",
                    "tilesets-list",
                    "dataset-tilesets",
                    "geodata-tilesets",
                    "collections-selection",
                    "datetime",
                    "png",
                    "jpeg"
                ),
                "http://www.opengis.net/spec/tms/2.0/conf/tilematrixset",
                "http://www.opengis.net/spec/tms/2.0/conf/json-tilematrixset",
            ],
    };

    public static object TileMatrixSet(TileGrid grid) =>
        new
        {
            id = grid.Name,
            title = grid.Name,
            uri = Registered(grid),
            crs = Grids.Uri(grid.Crs),
            tileMatrices = grid.UnitsPerPixel.Select(
                (size, zoom) =>
                    new
                    {
                        id = $"{zoom}",
                        scaleDenominator = Grids.ScaleOf(grid, zoom),
                        cellSize = size,
                        cornerOfOrigin = "topLeft",
                        pointOfOrigin = Grids.Position(grid.Crs, grid.Bounds.MinX, grid.Bounds.MaxY),
                        tileWidth = grid.TileSize,
                        tileHeight = grid.TileSize,
                        matrixWidth = grid.Columns(zoom),
                        matrixHeight = grid.Rows(zoom),
                    }
            ),
        };

    public object Landing() =>
        new
        {
            title = exchange.Site.Service.Title,
            description = exchange.Site.Service.Abstract,
            links = (Link[])
                [
                    To("self", ""),
                    new(
                        "service-desc",
                        "application/vnd.oai.openapi+json;version=3.0",
                        exchange.Links.To("swagger/v1/swagger.json")
                    ),
                    new("service-doc", "text/html", exchange.Links.To("swagger/index.html")),
                    To("conformance", "conformance"),
                    To(Relation + "conformance", "conformance"),
                    To("data", "collections"),
                    To(Relation + "data", "collections"),
                    To(Relation + "tiling-schemes", "tileMatrixSets"),
                    .. MapLinks("map"),
                ],
        };

    public object Collections() =>
        new
        {
            links = (Link[])[To("self", "collections")],
            collections = exchange.Site.Layers.Values.Select(Collection),
        };

    public object Collection(Layer layer)
    {
        var (box, path) = (layer.Extent.Envelope, $"collections/{Uri.EscapeDataString(layer.Name!)}");
        var time = layer
            .Leaves.SelectMany(leaf => leaf.Dimensions)
            .FirstOrDefault(dimension => dimension is { Name: Dimension.Time, Stated: null });
        return new
        {
            id = layer.Name,
            title = layer.Title,
            description = layer.Configuration.Abstract,
            attribution = layer.Configuration.Attribution?.Title,
            extent = new
            {
                spatial = new
                {
                    bbox = (double[][])
                        [
                            [box.MinX, box.MinY, box.MaxX, box.MaxY],
                        ],
                    crs = Grids.Uri(Crs.Wgs84),
                },
                temporal = time is null
                    ? null
                    : new
                    {
                        interval = (string[][])
                            [
                                [time.Format(time.Values[0]), time.Format(time.Values[^1])],
                            ],
                    },
            },
            crs = exchange.Site.AdvertisedCrs.Prepend(Crs.Wgs84).Select(Grids.Uri).Distinct(),
            minScaleDenominator = layer.Scales.Min,
            maxScaleDenominator = layer.Scales.Max,
            styles = layer.StyleNames.Select(style => new
            {
                id = style,
                links = MapLinks($"{path}/styles/{Uri.EscapeDataString(style)}/map"),
            }),
            links = (Link[])[To("self", path), .. MapLinks(path + "/map")],
        };
    }

    public object TileMatrixSets() =>
        new
        {
            tileMatrixSets = exchange.Site.Grids.Select(grid => new
            {
                id = grid.Name,
                title = grid.Name,
                uri = Registered(grid),
                links = (Link[])[To("self", $"tileMatrixSets/{grid.Name}")],
            }),
        };

    public object TileSets(string map, Layer[] layers) =>
        new
        {
            links = (Link[])[To("self", map + "/tiles")],
            tilesets = exchange.Site.Grids.Select(grid => TileSet(map, layers, grid)),
        };

    public object TileSet(string map, Layer[] layers, TileGrid grid) =>
        new
        {
            title = string.Join(", ", layers.Select(layer => layer.Title)),
            dataType = "map",
            crs = Grids.Uri(grid.Crs),
            tileMatrixSetURI = Registered(grid),
            links = (Link[])
                [
                    To("self", $"{map}/tiles/{grid.Name}"),
                    To(Relation + "tiling-scheme", $"tileMatrixSets/{grid.Name}"),
                    .. Images("item", $"{map}/tiles/{grid.Name}/{{tileMatrix}}/{{tileRow}}/{{tileCol}}")
                        .Select(link => link with { Templated = true }),
                ],
        };

    private static IEnumerable<string> Classes(string standard, params string[] names) =>
        names.Select(name => $"http://www.opengis.net/spec/ogcapi-{standard}/1.0/conf/{name}");

    private static string? Registered(TileGrid grid) =>
        grid == TileGrid.WebMercatorQuad || grid == TileGrid.WorldCrs84Quad
            ? $"http://www.opengis.net/def/tilematrixset/OGC/1.0/{grid.Name}"
            : null;

    private Link To(string relation, string path) =>
        new(relation, Json, exchange.Links.To($"ogcapi/{path}".TrimEnd('/')));

    private IEnumerable<Link> Images(string relation, string path) =>
        ((string[])["png", "jpeg"]).Select(format => new Link(
            relation,
            "image/" + format,
            exchange.Links.To(
                $"ogcapi/{path}",
                exchange.Request.Query["collections"].ToString() is { Length: > 0 } chosen
                    ? $"f={format}&collections={Uri.EscapeDataString(chosen)}"
                    : $"f={format}"
            )
        ));

    private Link[] MapLinks(string map) =>
        [.. Images(Relation + "map", map), To(Relation + "tilesets-map", map + "/tiles")];

    private sealed record Link(string Rel, string Type, string Href, bool? Templated = null);
}
