using MapServer.Host.Configuration;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>Works out the <see cref="TileSeries"/> of a request: its cache key, and how long its tiles last.</summary>
internal static class TileSeriesFactory
{
    /// <summary>Changes with the code that draws, so that replicas of different versions share no tiles.</summary>
    private static readonly string RendererFingerprint = Fingerprints.Of(
        typeof(Crs).Module.ModuleVersionId,
        typeof(Surface).Module.ModuleVersionId,
        typeof(Sources.DataSources).Module.ModuleVersionId
    );

    /// <summary>Makes the series that a tile protocol asks for.</summary>
    /// <param name="scale">2 for tiles of double resolution.</param>
    public static TileSeries Create(
        Site site,
        TileGrid grid,
        IReadOnlyList<ViewLayer> layers,
        ImageFormat format,
        Parameters parameters,
        int scale = 1
    )
    {
        int sidePixels = grid.TileSize * scale;
        var firstTile = grid.TileBox(zoom: 0, column: 0, row: 0);
        var viewport = Viewport.Of(grid.Crs, firstTile, sidePixels, sidePixels, dpiScale: scale);
        var background = ImageFormats.Background(format, transparent: true, Color.White);
        var options = ViewParameters.ParseOptions(site, parameters, layers, isTile: true);
        return FromSample(site, grid, new MapRequest(layers, viewport, format, background, options));
    }

    /// <summary>Finds the tile of one of the site's grids that a map shows exactly; null if there is none.</summary>
    public static (TileSeries Series, TileIndex Index)? Match(Site site, MapRequest request)
    {
        if (!CouldBeTile(request))
            return null;

        foreach (var grid in site.Grids)
        {
            if (FindTile(grid, request.Viewport) is { } tile)
                return (FromSample(site, grid, request), tile);
        }
        return null;
    }

    /// <param name="sample">The request for any one tile of the series.</param>
    private static TileSeries FromSample(Site site, TileGrid grid, MapRequest sample)
    {
        string contentFingerprint = FingerprintOf(site, grid, sample);
        var settings = sample.Layers.Select(layer => SettingsOf(site, layer)).ToList();
        var shortestMaxAge = settings.Select(layer => layer.MaxAge ?? layer.Source!.Refresh).DefaultIfEmpty().Min();

        // Volatile data can change without a reload, so its tiles expire. With no such layer, the minimum is null.
        var volatileLayers = sample.Layers.Where(layer => layer.Painter.Source.IsVolatile);
        var shortestRefresh = volatileLayers.Min(layer => (TimeSpan?)SettingsOf(site, layer).Source!.Refresh);

        return new TileSeries
        {
            Grid = grid,
            SampleRequest = sample,
            ContentFingerprint = contentFingerprint,
            Key = Fingerprints.Of(RendererFingerprint, contentFingerprint),
            MaxAge = shortestMaxAge,
            IsCached = settings.TrueForAll(layer => layer.Cache != false),
            Lifetime = shortestRefresh,
        };
    }

    private static LayerConfiguration SettingsOf(Site site, ViewLayer layer) => site.Layers[layer.Name].Configuration;

    private static string FingerprintOf(Site site, TileGrid grid, MapRequest sample) =>
        Fingerprints.Of([
            grid.Crs.Key,
            grid.Bounds,
            grid.TileSize,
            string.Join(',', grid.UnitsPerPixel),
            sample.Viewport.Width,
            sample.Viewport.DpiScale,
            sample.Format,
            sample.Background,
            sample.Options,
            site.Service.JpegQuality,
            .. sample.Layers.Select(layer => layer.Fingerprint),
        ]);

    private static bool CouldBeTile(MapRequest request) =>
        request.Options.Session is null
        && request.Options.Decorations is null
        && request.Viewport.Width == request.Viewport.Height
        && request.Viewport.Rotation == 0
        && request.Format != ImageFormat.GeoTiff;

    /// <summary>Finds the tile of a grid that a square view shows, at single or double resolution.</summary>
    private static TileIndex? FindTile(TileGrid grid, Viewport view)
    {
        bool hasTileSize = view.Width == grid.TileSize || view.Width == 2 * grid.TileSize;
        if (!hasTileSize || !grid.Crs.Equals(view.Crs))
            return null;

        int zoom = NearestLevel(grid, view.Bounds.Width);
        var (column, row) = grid.TileAt(zoom, view.Bounds.Center);
        bool isThatTile = grid.Contains(zoom, column, row) && view.Shows(grid.TileBox(zoom, column, row));
        return isThatTile ? new TileIndex(zoom, column, row) : null;
    }

    /// <summary>The level whose tiles come nearest to a width, which is in the units of the grid's system.</summary>
    private static int NearestLevel(TileGrid grid, double tileWidth)
    {
        var levels = Enumerable.Range(0, grid.UnitsPerPixel.Count);
        return levels.MinBy(level => Math.Abs(grid.UnitsPerPixel[level] * grid.TileSize - tileWidth));
    }
}
