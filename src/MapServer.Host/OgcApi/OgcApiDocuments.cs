using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.OgcApi;

/// <summary>Makes the JSON resources of OGC API Common, Maps and Tiles. Paths are below <c>/ogcapi</c>.</summary>
internal sealed class OgcApiDocuments(Exchange exchange)
{
    /// <summary>The prefix of the link relations that the OGC defines.</summary>
    private const string OgcRelation = "http://www.opengis.net/def/rel/ogc/1.0/";

    private const string OpenApiType = "application/vnd.oai.openapi+json;version=3.0";

    private static readonly string[] LinkedImageFormats = ["png", "jpeg"];

    public static object TileMatrixSet(TileGrid grid) =>
        new
        {
            id = grid.Name,
            title = grid.Name,
            uri = RegisteredUri(grid),
            crs = Grids.Uri(grid.Crs),
            tileMatrices = Enumerable.Range(0, grid.UnitsPerPixel.Count).Select(zoom => TileMatrix(grid, zoom)),
        };

    public object Landing()
    {
        Link[] links =
        [
            JsonLink("self", ""),
            new Link("service-desc", OpenApiType, exchange.Links.To("swagger/v1/swagger.json")),
            new Link("service-doc", "text/html", exchange.Links.To("swagger/index.html")),
            JsonLink("conformance", "conformance"),
            JsonLink(OgcRelation + "conformance", "conformance"),
            JsonLink("data", "collections"),
            JsonLink(OgcRelation + "data", "collections"),
            JsonLink(OgcRelation + "tiling-schemes", "tileMatrixSets"),
            .. MapLinks("map"),
        ];
        return new
        {
            title = exchange.Site.Service.Title,
            description = exchange.Site.Service.Abstract,
            links,
        };
    }

    public object Collections() =>
        new { links = SelfLinks("collections"), collections = exchange.Site.Layers.Values.Select(Collection) };

    public object Collection(Layer layer)
    {
        string path = $"collections/{Uri.EscapeDataString(layer.Name!)}";
        Link[] links = [JsonLink("self", path), .. MapLinks(path + "/map")];
        return new
        {
            id = layer.Name,
            title = layer.Title,
            description = layer.Configuration.Abstract,
            attribution = layer.Configuration.Attribution?.Title,
            extent = new { spatial = SpatialExtent(layer), temporal = TemporalExtent(layer) },
            crs = exchange.Site.AdvertisedCrs.Prepend(Crs.Wgs84).Select(Grids.Uri).Distinct(),
            minScaleDenominator = layer.Scales.Min,
            maxScaleDenominator = layer.Scales.Max,
            styles = layer.StyleNames.Select(style => Style(path, style)),
            links,
        };
    }

    public object TileMatrixSets() => new { tileMatrixSets = exchange.Site.Grids.Select(TileMatrixSetSummary) };

    public object TileSets(string mapPath, Layer[] layers) =>
        new
        {
            links = SelfLinks(mapPath + "/tiles"),
            tilesets = exchange.Site.Grids.Select(grid => TileSet(mapPath, layers, grid)),
        };

    public object TileSet(string mapPath, Layer[] layers, TileGrid grid)
    {
        string path = $"{mapPath}/tiles/{grid.Name}";
        var tileLinks = ImageLinks("item", path + "/{tileMatrix}/{tileRow}/{tileCol}");
        Link[] links =
        [
            JsonLink("self", path),
            JsonLink(OgcRelation + "tiling-scheme", $"tileMatrixSets/{grid.Name}"),
            .. tileLinks.Select(link => link with { Templated = true }),
        ];
        return new
        {
            title = string.Join(", ", layers.Select(layer => layer.Title)),
            dataType = "map",
            crs = Grids.Uri(grid.Crs),
            tileMatrixSetURI = RegisteredUri(grid),
            links,
        };
    }

    private static object TileMatrix(TileGrid grid, int zoom) =>
        new
        {
            id = $"{zoom}",
            scaleDenominator = Grids.ScaleOf(grid, zoom),
            cellSize = grid.UnitsPerPixel[zoom],
            cornerOfOrigin = "topLeft",
            pointOfOrigin = Grids.Position(grid.Crs, grid.Bounds.MinX, grid.Bounds.MaxY),
            tileWidth = grid.TileSize,
            tileHeight = grid.TileSize,
            matrixWidth = grid.Columns(zoom),
            matrixHeight = grid.Rows(zoom),
        };

    private static object SpatialExtent(Layer layer)
    {
        var degrees = layer.Extent.Envelope;
        double[] corners = [degrees.MinX, degrees.MinY, degrees.MaxX, degrees.MaxY];
        return new { bbox = new[] { corners }, crs = Grids.Uri(Crs.Wgs84) };
    }

    /// <summary>Gives the interval of a layer's times, or null if it has none or only an upstream server's.</summary>
    private static object? TemporalExtent(Layer layer)
    {
        var dimensions = layer.Leaves.SelectMany(leaf => leaf.Dimensions);
        var time = dimensions.FirstOrDefault(dimension => dimension.Name == Dimension.Time && dimension.Stated is null);
        if (time is null)
            return null;

        string[] ends = [time.Format(time.Values[0]), time.Format(time.Values[^1])];
        return new { interval = new[] { ends } };
    }

    /// <summary>Gives a grid's address in the OGC's register, or null for a grid from the configuration.</summary>
    private static string? RegisteredUri(TileGrid grid)
    {
        bool isRegistered = grid == TileGrid.WebMercatorQuad || grid == TileGrid.WorldCrs84Quad;
        return isRegistered ? $"http://www.opengis.net/def/tilematrixset/OGC/1.0/{grid.Name}" : null;
    }

    private object Style(string collectionPath, string style) =>
        new { id = style, links = MapLinks($"{collectionPath}/styles/{Uri.EscapeDataString(style)}/map") };

    private object TileMatrixSetSummary(TileGrid grid) =>
        new
        {
            id = grid.Name,
            title = grid.Name,
            uri = RegisteredUri(grid),
            links = SelfLinks($"tileMatrixSets/{grid.Name}"),
        };

    private Link JsonLink(string relation, string path) =>
        new(relation, "application/json", exchange.Links.To($"ogcapi/{path}".TrimEnd('/')));

    private Link[] SelfLinks(string path) => [JsonLink("self", path)];

    private Link[] MapLinks(string mapPath) =>
        [.. ImageLinks(OgcRelation + "map", mapPath), JsonLink(OgcRelation + "tilesets-map", mapPath + "/tiles")];

    /// <summary>Gives a link for each image format. The links keep the request's choice of collections.</summary>
    private IEnumerable<Link> ImageLinks(string relation, string path)
    {
        string collections = exchange.Request.Query["collections"].ToString();
        foreach (string format in LinkedImageFormats)
        {
            string query = $"f={format}";
            if (collections != "")
                query += $"&collections={Uri.EscapeDataString(collections)}";
            yield return new Link(relation, "image/" + format, exchange.Links.To($"ogcapi/{path}", query));
        }
    }

    /// <summary>A link as it is written in JSON.</summary>
    private sealed record Link(string Rel, string Type, string Href, bool? Templated = null);
}
