using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Tiles;

internal readonly record struct TileIndex(int Zoom, long Column, long Row);

/// <summary>All that the tiles of one pyramid have in common, however they are asked for. Immutable.</summary>
internal sealed class TileSeries
{
    /// <summary>Changes with the code that draws, so that replicas of different versions share no tiles.</summary>
    private static readonly string Renderer = Fingerprints.Of(
        ((Type[])[typeof(Crs), typeof(Surface), typeof(Sources.DataSources)]).Select(type =>
            (object)type.Module.ModuleVersionId
        )
    );

    /// <param name="like">Any one tile of the series.</param>
    public TileSeries(Site site, TileGrid grid, MapRequest like)
    {
        (Grid, Like) = (grid, like);
        var settings = like.Layers.Select(layer => site.Layers[layer.Name].Configuration).ToList();
        Content = Fingerprints.Of([
            grid.Crs.Key,
            grid.Bounds,
            grid.TileSize,
            string.Join(',', grid.UnitsPerPixel),
            like.Viewport.Width,
            like.Viewport.DpiScale,
            like.Format,
            like.Background,
            like.Options,
            site.Service.JpegQuality,
            .. like.Layers.Select(layer => layer.Fingerprint),
        ]);
        Key = Fingerprints.Of(Renderer, Content);
        Lifetime = like
            .Layers.Zip(settings)
            .Where(pair => pair.First.Painter.Source.IsVolatile)
            .Min(pair => (TimeSpan?)pair.Second.Source!.Refresh);
        MaxAge = settings.Select(own => own.MaxAge ?? own.Source!.Refresh).DefaultIfEmpty().Min();
        IsCached = settings.TrueForAll(own => own.Cache != false);
    }

    public TileGrid Grid { get; }

    public MapRequest Like { get; }

    /// <summary>Changes with the data, the styles and the settings, and is the same on every replica.</summary>
    public string Content { get; }

    /// <summary><see cref="Content"/>, and the renderer's version.</summary>
    public string Key { get; }

    /// <summary>How long a tile is trusted, if some of its data can change unseen.</summary>
    public TimeSpan? Lifetime { get; }

    /// <summary>How long clients may keep a tile.</summary>
    public TimeSpan MaxAge { get; }

    public bool IsCached { get; }

    /// <param name="scale">2 for tiles of double resolution.</param>
    public static TileSeries Of(
        Site site,
        TileGrid grid,
        IReadOnlyList<ViewLayer> layers,
        ImageFormat format,
        Parameters parameters,
        int scale = 1
    ) =>
        new(
            site,
            grid,
            new(
                layers,
                Viewport.Of(
                    grid.Crs,
                    grid.TileBox(0, 0, 0),
                    grid.TileSize * scale,
                    grid.TileSize * scale,
                    dpiScale: scale
                ),
                format,
                ImageFormats.Background(format, transparent: true, Color.White),
                ViewParameters.ParseOptions(site, parameters, layers, isTile: true)
            )
        );

    /// <summary>The tile that a map is, if it is one.</summary>
    public static (TileSeries Series, TileIndex Index)? Match(Site site, MapRequest request)
    {
        if (request.Options is not { Session: null, Decorations: null })
            return null;
        var view = request.Viewport;
        foreach (var grid in site.Grids)
        {
            if (
                view.Width != view.Height
                || view.Width != grid.TileSize && view.Width != 2 * grid.TileSize
                || view.Rotation != 0
                || !grid.Crs.Equals(view.Crs)
                || request.Format == ImageFormat.GeoTiff
            )
            {
                continue;
            }

            int zoom = Enumerable
                .Range(0, grid.UnitsPerPixel.Count)
                .MinBy(level => Math.Abs(grid.UnitsPerPixel[level] * grid.TileSize - view.Bounds.Width));
            var (column, row) = grid.TileAt(zoom, view.Bounds.Center);
            if (grid.Contains(zoom, column, row) && view.Shows(grid.TileBox(zoom, column, row)))
                return (new(site, grid, request), new(zoom, column, row));
        }
        return null;
    }

    /// <exception cref="RequestException">The tile is outside the grid.</exception>
    public TileIndex Require(long zoom, long column, long row)
    {
        int levels = Grid.UnitsPerPixel.Count;
        if (zoom >= 0 && zoom < levels && Grid.Contains((int)zoom, column, row))
            return new((int)zoom, column, row);
        throw zoom < 0 || zoom >= levels
            ? Outside("TileMatrix", $"its levels go from 0 to {levels - 1}")
            : Outside(
                column < 0 || column >= Grid.Columns((int)zoom) ? "TileCol" : "TileRow",
                $"at level {zoom}, columns go from 0 to {Grid.Columns((int)zoom) - 1} and rows from 0 to {Grid.Rows((int)zoom) - 1}"
            );

        static RequestException Outside(string parameter, string range) =>
            new(StatusCodes.Status404NotFound, "TileOutOfRange", $"The tile is outside the grid: {range}.")
            {
                Parameter = parameter,
            };
    }

    public MapRequest RequestFor(TileIndex tile) =>
        Like with
        {
            Viewport = Viewport.Of(
                Grid.Crs,
                Grid.TileBox(tile.Zoom, tile.Column, tile.Row),
                Like.Viewport.Width,
                Like.Viewport.Height,
                dpiScale: Like.Viewport.DpiScale
            ),
        };
}
