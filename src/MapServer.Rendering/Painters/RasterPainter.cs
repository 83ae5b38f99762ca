using MapServer.Rendering.Caching;
using MapServer.Rendering.Coloring;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Icons;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Painters;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Rasters;

/// <summary>Warps a raster source into the view, or draws its icons, or both.</summary>
public sealed class RasterPainter : Painter
{
    /// <summary>A view with more planes than this, as a mosaic gives, loads only a few of them at a time.</summary>
    private const int MaxPlanesAtOnce = 16;

    private static readonly Style PlainStyle = new();

    private readonly RasterSource _source;
    private readonly Style _style;
    private readonly IconField? _icons;
    private readonly Lazy<string> _styleFingerprint;

    /// <summary>Null if the style draws only icons.</summary>
    private readonly RasterColoring? _coloring;

    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public RasterPainter(RasterSource source, Style style, RenderContext context)
        : base(source, context)
    {
        if (style.IsForFeatures)
            throw new StyleException("Rules are for vector data, and this source is a raster.");

        bool namesOtherBands = style.Bands != null && !style.Bands.All(source.HasBand);
        if (namesOtherBands && source.AsChannels is { } channels)
            source = channels;

        _source = source;
        _style = style;
        _styleFingerprint = new Lazy<string>(() => style.Fingerprint);
        if (style.Icons != null)
            _icons = new IconField(source, style.Icons, style.Opacity, context.SourceTiles);

        bool asksForColors = style is not { Ramp: null, Bands: null, Hillshade: null, Palette: null };
        if (asksForColors || _icons is null)
            _coloring = new RasterColoring(source, style, context.SourceTiles);

        ValidateLevelSettings(source, style);
    }

    internal override string Fingerprint => field ??= Fingerprints.Of(Source.Fingerprint, _styleFingerprint.Value);

    /// <summary>The same style on another source.</summary>
    internal RasterPainter On(RasterSource source) => new(source, _style, Context);

    internal override ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, RequestScope scope) =>
        RetryIfDataChangedAsync(() => LoadOnceAsync(layer, viewport, scope));

    /// <summary>Finds a stored tile whose file can be sent as it is, in place of drawing the view.</summary>
    internal override async ValueTask<byte[]?> FindStoredAsync(
        ViewLayer layer,
        Viewport viewport,
        ImageFormat format,
        Color background,
        RequestScope scope
    )
    {
        if (!_source.HasStoredTiles || !LeavesStoredTilesUnchanged(_style))
            return null;

        bool isRecolored = await _coloring!.FitToDataAsync(scope) != _coloring;
        if (isRecolored)
            return null;

        var sets = await _source.SelectForAsync(viewport, layer, scope);
        if (sets is not [EncodedTileSet set])
            return null;

        var stored = await set.FindStoredAsync(viewport, scope);
        if (stored is null)
            return null;
        var (file, pixels) = stored.Value;

        // A blank tile takes the ordinary path, which notes that it is blank.
        bool isBlank = !pixels.Samples.ContainsAnyExcept(0u);
        if (isBlank)
            return null;

        bool isOpaque = Blend.IsOpaque(pixels.Samples);
        var wantedFormat = format;
        if (format == ImageFormat.JpegOrPng)
            wantedFormat = isOpaque ? ImageFormat.Jpeg : ImageFormat.Png;

        bool showsBackground = !isOpaque && background.A > 0;
        return ImageDecoder.FormatOf(file) == wantedFormat && !showsBackground ? file : null;
    }

    internal override ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        RequestScope scope
    ) => RetryIfDataChangedAsync(() => QueryOnceAsync(layer, viewport, pixel, limit, scope));

    internal override async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        RequestScope scope
    )
    {
        var sourceRows = await _source.LoadLegendAsync(layer, scope);
        var iconRows = _icons?.LegendRows() ?? [];
        var coloring = _coloring is null ? null : await _coloring.FitToDataAsync(scope);
        var colorRows = coloring is null ? [] : await coloring.LoadLegendAsync(scope);
        return [.. sourceRows, .. iconRows, .. colorRows];
    }

    private static void ValidateLevelSettings(RasterSource source, Style style)
    {
        if (style.LevelSwitchScales is { } scales && source is TileSet set)
        {
            int levels = set.Levels.Count;
            if (scales.Count != levels - 1)
            {
                throw new StyleException(
                    $"The source has {levels} level(s), so `levelSwitchScales` needs {levels - 1} scale(s)."
                );
            }
        }

        // The factor falls as one zooms in, so the start is the upper limit and the stop is the lower one.
        if (style.StartResolutionFactor < style.StopResolutionFactor)
            throw new StyleException("`startResolutionFactor` must not be less than `stopResolutionFactor`.");
    }

    /// <summary>Whether a style sets nothing that would show in a view of exactly one stored tile.</summary>
    private static bool LeavesStoredTilesUnchanged(Style style)
    {
        var withoutHarmlessSettings = style with { Title = null, Resampling = Resampling.Bilinear, ParentTiles = true };
        return withoutHarmlessSettings == PlainStyle;
    }

    /// <summary>
    /// Tries once more if the data was replaced during the first attempt. By then the source has switched to the new
    /// data.
    /// </summary>
    private static async ValueTask<T> RetryIfDataChangedAsync<T>(Func<Task<T>> attempt)
    {
        try
        {
            return await attempt();
        }
        catch (SourceException error) when (error.DataChanged)
        {
            return await attempt();
        }
    }

    private static Task LoadTilesAsync(List<PinnedTiles> planes, RequestScope scope)
    {
        if (planes.Count <= MaxPlanesAtOnce)
            return Task.WhenAll(planes.Select(tiles => tiles.LoadAsync(scope).AsTask()));

        // Thousands of loads at once would fill the memory, and keep other requests from the thread pool.
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = 2 * Environment.ProcessorCount,
            CancellationToken = scope.Cancellation,
        };
        return Parallel.ForEachAsync(planes, options, (tiles, _) => tiles.LoadAsync(scope));
    }

    /// <summary>Lists each band's value, followed by its unit if it has one.</summary>
    private static FeatureInfo Describe(IReadOnlyList<Band> bands, double[] values)
    {
        List<KeyValuePair<string, object?>> properties = [];
        foreach (var (band, value) in bands.Zip(values))
        {
            properties.Add(KeyValuePair.Create<string, object?>(band.Name, double.IsNaN(value) ? null : value));
            if (band.Unit != null)
                properties.Add(KeyValuePair.Create<string, object?>(band.Name + "_unit", band.Unit));
        }
        return new FeatureInfo(Id: null, properties);
    }

    /// <summary>
    /// Selects the tile sets for a view, and loads them. The image cache is used where that is allowed.
    /// </summary>
    private async Task<Drawing> LoadOnceAsync(ViewLayer layer, Viewport viewport, RequestScope scope)
    {
        int borderPixels = _style.PaintCache ? _style.Border : 0;
        int marginPixels = borderPixels + (_icons?.ReachPixels(viewport) ?? 0);
        var sets = await _source.SelectForAsync(viewport.Grow(marginPixels), layer, scope);

        bool wantsCache = _style.PaintCache && layer.Hints.Cache && layer.Report is null;
        if (!wantsCache || sets.Any(set => set.IsVolatile))
            return await LoadSetsAsync(sets, viewport, scope);

        var setFingerprints = sets.Select(set => set.Fingerprint);
        string contentKey = Fingerprints.Of([_source.Fingerprint, _styleFingerprint.Value, .. setFingerprints]);
        return await Context.Images.LoadAsync(
            contentKey,
            viewport,
            borderPixels,
            alwaysPaintApart: sets.Count > 1 || _icons != null,
            (view, shared) => LoadSetsAsync(sets, view, shared),
            scope
        );
    }

    /// <summary>Plans the warp of each set, loads the tiles that it needs, and puts the icons on top.</summary>
    private async ValueTask<Drawing> LoadSetsAsync(IReadOnlyList<TileSet> sets, Viewport view, RequestScope scope)
    {
        var stack = new StackedDrawing();
        try
        {
            List<PinnedTiles> tilesToLoad = [];
            if (_coloring != null)
            {
                var coloring = await _coloring.FitToDataAsync(scope);
                var shader = await coloring.LoadShaderAsync(scope);
                var planner = new RasterPlanner(view, coloring.Style, coloring, shader, Context);
                tilesToLoad = planner.Plan(sets, stack, scope);
            }

            await LoadTilesAsync(tilesToLoad, scope);
            if (scope.Report is { Tiles: > 0 } report && tilesToLoad.TrueForAll(tiles => tiles.AreAllMissing))
                report.EmptyReason = "The source has none of the view's tiles.";

            if (_icons != null)
            {
                var iconDrawing = await _icons.LoadAsync(sets, view, scope);
                stack.Add(iconDrawing);
            }

            stack.Disposed += () =>
            {
                foreach (var set in sets)
                    set.Release();
            };
            return stack;
        }
        catch
        {
            stack.Dispose();
            throw;
        }
    }

    /// <summary>Gives the source's own answer if it has one, and otherwise each set's values, topmost first.</summary>
    private async Task<IReadOnlyList<FeatureInfo>> QueryOnceAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        RequestScope scope
    )
    {
        var sourceAnswer = await _source.QueryAsync(layer, viewport, pixel, limit, scope);
        if (sourceAnswer != null)
            return sourceAnswer;

        var clickedPixel = viewport.Crop((int)pixel.X, (int)pixel.Y, width: 1, height: 1);
        var sets = await _source.SelectForAsync(clickedPixel, layer, scope);

        List<FeatureInfo> found = [];
        foreach (var set in sets.Reverse())
        {
            if (found.Count >= limit)
                break;
            var mapPosition = viewport.PixelToMap.Apply(pixel);
            var position = Transform.Between(viewport.Crs, set.Crs).Apply(mapPosition);
            if (set.Locate(position, level: 0) is not { } rasterPixel)
                continue;

            double[]? values = await set.ReadValuesAsync((int)rasterPixel.X, (int)rasterPixel.Y, scope);
            if (values != null)
                found.Add(Describe(set.Bands, values));
        }
        return found;
    }
}
