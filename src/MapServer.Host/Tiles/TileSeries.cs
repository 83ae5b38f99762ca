using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Tiles;

/// <summary>All that the tiles of one pyramid have in common, however they are asked for. Immutable.</summary>
internal sealed class TileSeries
{
    /// <summary>Changes with the code that draws, so that replicas of different versions share no tiles.</summary>
    private static readonly string RendererFingerprint = Fingerprints.Of(
        typeof(Crs).Module.ModuleVersionId,
        typeof(Surface).Module.ModuleVersionId,
        typeof(Sources.DataSources).Module.ModuleVersionId
    );

    /// <param name="sample">The request for any one tile of the series.</param>
    private TileSeries(Site site, TileGrid grid, MapRequest sample)
    {
        Grid = grid;
        Like = sample;
        Content = FingerprintOf(site, grid, sample);
        Key = Fingerprints.Of(RendererFingerprint, Content);

        var settings = sample.Layers.Select(layer => SettingsOf(site, layer)).ToList();
        MaxAge = settings.Select(layer => layer.MaxAge ?? layer.Source!.Refresh).DefaultIfEmpty().Min();
        IsCached = settings.TrueForAll(layer => layer.Cache != false);

        var volatileLayers = sample.Layers.Where(layer => layer.Painter.Source.IsVolatile);
        Lifetime = volatileLayers.Min(layer => (TimeSpan?)SettingsOf(site, layer).Source!.Refresh);
    }

    public TileGrid Grid { get; }

    /// <summary>The request for one tile of the series. The others differ from it only in their box.</summary>
    public MapRequest Like { get; }

    /// <summary>A fingerprint of the data, the styles and the settings. It is the same on every replica.</summary>
    public string Content { get; }

    /// <summary>The cache key: a fingerprint of <see cref="Content"/> and the renderer's version.</summary>
    public string Key { get; }

    /// <summary>How long a tile is trusted, if some of its data can change unseen.</summary>
    public TimeSpan? Lifetime { get; }

    /// <summary>How long clients may keep a tile.</summary>
    public TimeSpan MaxAge { get; }

    public bool IsCached { get; }

    /// <summary>Makes the series that a tile protocol asks for.</summary>
    /// <param name="scale">2 for tiles of double resolution.</param>
    public static TileSeries Of(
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
        return new TileSeries(site, grid, new MapRequest(layers, viewport, format, background, options));
    }

    /// <summary>Finds the tile that a map is, if it is one in any of the site's grids.</summary>
    public static (TileSeries Series, TileIndex Index)? Match(Site site, MapRequest request)
    {
        if (!CouldBeTile(request))
            return null;

        foreach (var grid in site.Grids)
        {
            if (FindTile(grid, request.Viewport) is { } tile)
                return (new TileSeries(site, grid, request), tile);
        }
        return null;
    }

    /// <summary>Checks a client's numbers against the grid, and makes an index of them.</summary>
    /// <exception cref="RequestException">The tile is outside the grid.</exception>
    public TileIndex Require(long zoom, long column, long row)
    {
        int levelCount = Grid.UnitsPerPixel.Count;
        if (zoom < 0 || zoom >= levelCount)
            throw OutsideGrid("TileMatrix", $"its levels go from 0 to {levelCount - 1}");

        int level = (int)zoom;
        if (Grid.Contains(level, column, row))
            return new TileIndex(level, column, row);

        long lastColumn = Grid.Columns(level) - 1;
        long lastRow = Grid.Rows(level) - 1;
        string parameter = column < 0 || column > lastColumn ? "TileCol" : "TileRow";
        throw OutsideGrid(
            parameter,
            $"at level {zoom}, columns go from 0 to {lastColumn} and rows from 0 to {lastRow}"
        );
    }

    public MapRequest RequestFor(TileIndex tile)
    {
        var box = Grid.TileBox(tile.Zoom, tile.Column, tile.Row);
        var sample = Like.Viewport;
        var viewport = Viewport.Of(Grid.Crs, box, sample.Width, sample.Height, dpiScale: sample.DpiScale);
        return Like with { Viewport = viewport };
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

    private static RequestException OutsideGrid(string parameter, string range) =>
        new(StatusCodes.Status404NotFound, "TileOutOfRange", $"The tile is outside the grid: {range}.")
        {
            Parameter = parameter,
        };
}
