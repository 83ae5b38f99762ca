using MapServer.Host.Requests;

namespace MapServer.Host.Caching;

/// <summary>An order to forget tiles. Replicas exchange it as JSON, so its properties are a format.</summary>
/// <param name="Number">
/// Rises with each purge. It starts from the time, so that it also rises across restarts and replicas.
/// </param>
/// <param name="Layers">The names of layers with a source, never of groups; null for all.</param>
/// <param name="Degrees">West, south, east and north; null for everywhere.</param>
internal sealed record Purge(long Number, string[]? Layers, double[]? Degrees, int FirstZoom, int LastZoom)
{
    /// <summary>
    /// Symbols and labels reach beyond their features, so tiles this near to the purged box are purged too. It is just
    /// under one tile, so that a box on tile edges takes one ring of neighbours and not two.
    /// </summary>
    private const double MarginTiles = 0.999;

    public static Purge OfEverything(long number) =>
        new(number, Layers: null, Degrees: null, FirstZoom: 0, LastZoom: int.MaxValue);

    public bool CoversEverything() => Layers is null && Degrees is null && FirstZoom == 0 && LastZoom == int.MaxValue;

    public bool CoversLayer(string? name) => Layers is null || Layers.Contains(name);

    public bool Covers(TileSeries series, TileIndex tile) =>
        tile.Zoom >= FirstZoom && tile.Zoom <= LastZoom && CoversAnyLayerOf(series) && CoversPlace(series.Grid, tile);

    private bool CoversAnyLayerOf(TileSeries series) =>
        Layers is null || series.SampleRequest.Layers.Any(layer => CoversLayer(layer.Name));

    private bool CoversPlace(TileGrid grid, TileIndex tile)
    {
        if (Degrees is not [var west, var south, var east, var north])
            return true;

        var box = grid.TileBox(tile.Zoom, tile.Column, tile.Row);
        var withMargin = box.Inflate(box.Width * MarginTiles, box.Height * MarginTiles);
        var tileExtent = Extents.ToGeographic(grid.Crs, withMargin);
        return tileExtent?.Intersect(new GeoExtent(west, south, east, north)) != null;
    }
}
