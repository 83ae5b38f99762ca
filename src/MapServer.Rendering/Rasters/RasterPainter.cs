using MapServer.Rendering.Caching;
using MapServer.Rendering.Coloring;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Icons;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering.Rasters;

/// <summary>Warps a raster source into the view, or draws its icons, or both.</summary>
public sealed class RasterPainter : Painter
{
    /// <summary>What one layer may pin beyond 64 raster pixels for each view pixel: 512 MB.</summary>
    private const long PinnedPixelAllowance = 128 << 20;

    /// <summary>What one layer may fetch from another server beyond 16 pixels for each view pixel: 64 ordinary tiles.</summary>
    private const long FetchedPixelAllowance = 4 << 20;

    private static readonly Style Plain = new();
    private readonly RasterSource _source;
    private readonly Style _style;
    private readonly RasterColoring? _coloring;
    private readonly IconField? _icons;
    private readonly Lazy<string> _styleFingerprint;

    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public RasterPainter(RasterSource source, Style style, RenderContext context)
        : base(source, context)
    {
        if (style.IsForFeatures)
            throw new StyleException("Rules are for vector data, and this source is a raster.");
        (_source, _style) = (source, style);
        _icons = style.Icons is null ? null : new(source, style.Icons, style.Opacity, context.SourceTiles);
        _coloring =
            _icons != null && style is { Ramp: null, Bands: null, Hillshade: null, Palette: null }
                ? null
                : new(source, style, context.SourceTiles);
        _styleFingerprint = new(() => style.Fingerprint);
        if (
            style.LevelSwitchScales is { } scales
            && source is TileSet { Levels.Count: var levels }
            && scales.Count != levels - 1
        )
        {
            throw new StyleException(
                $"The source has {levels} level(s), so `levelSwitchScales` needs {levels - 1} scale(s)."
            );
        }
        if (style.StartResolutionFactor < style.StopResolutionFactor)
            throw new StyleException("`startResolutionFactor` must not be less than `stopResolutionFactor`.");
    }

    internal override string Fingerprint => field ??= Fingerprints.Of(_source.Fingerprint, _styleFingerprint.Value);

    /// <summary>The same style on another source.</summary>
    internal RasterPainter On(RasterSource source) => new(source, _style, Context);

    internal override ValueTask<Drawing> LoadAsync(
        ViewLayer layer,
        Viewport viewport,
        CancellationToken cancellation
    ) =>
        AgainIfChangedAsync(async () =>
        {
            int border = _style.PaintCache ? _style.Border : 0,
                margin = border + (_icons?.Reach(viewport) ?? 0);
            var sets = await _source.SelectForAsync(viewport.Grow(margin), layer, cancellation);
            if (!_style.PaintCache || !layer.Hints.Cache || layer.Report != null || sets.Any(set => set.IsVolatile))
                return await LoadSetsAsync(sets, viewport, cancellation);
            string content = Fingerprints.Of([
                _source.Fingerprint,
                _styleFingerprint.Value,
                .. sets.Select(set => set.Fingerprint),
            ]);
            return await Context.Images.LoadAsync(
                content,
                viewport,
                border,
                alwaysAlike: sets.Count > 1 || _icons != null,
                (view, token) => LoadSetsAsync(sets, view, token),
                cancellation
            );
        });

    internal override async ValueTask<byte[]?> FindStoredAsync(
        ViewLayer layer,
        Viewport viewport,
        ImageFormat format,
        Color background,
        CancellationToken cancellation
    )
    {
        if (
            !_source.HasStoredTiles
            || _style with { Title = null, Resampling = Resampling.Bilinear, ParentTiles = true } != Plain
            || await _source.SelectForAsync(viewport, layer, cancellation) is not [EncodedTileSet set]
            || await set.FindStoredAsync(viewport, cancellation) is not var (file, pixels)
        )
        {
            return null;
        }

        // A blank tile is drawn, so that it is known to be one.
        if (!pixels.Samples.ContainsAnyExcept(0u))
            return null;
        bool opaque = Blend.IsOpaque(pixels.Samples);
        return
            ImageDecoder.FormatOf(file)
                == (
                    format == ImageFormat.JpegOrPng
                        ? opaque
                            ? ImageFormat.Jpeg
                            : ImageFormat.Png
                        : format
                )
            && (opaque || background.A == 0)
            ? file
            : null;
    }

    internal override ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    ) =>
        AgainIfChangedAsync<IReadOnlyList<FeatureInfo>>(async () =>
        {
            if (await _source.QueryAsync(layer, viewport, pixel, limit, cancellation) is { } answer)
                return answer;
            var found = new List<FeatureInfo>();
            foreach (
                var set in (
                    await _source.SelectForAsync(viewport.Crop((int)pixel.X, (int)pixel.Y, 1, 1), layer, cancellation)
                ).Reverse()
            )
            {
                if (
                    found.Count < limit
                    && set.Locate(Transform.Between(viewport.Crs, set.Crs).Apply(viewport.PixelToMap.Apply(pixel)), 0)
                        is { } cell
                    && await set.ReadValuesAsync((int)cell.X, (int)cell.Y, cancellation) is { } values
                )
                {
                    found.Add(
                        new(null, [.. set.Bands.Zip(values).SelectMany(band => Describe(band.First, band.Second))])
                    );
                }
            }
            return found;
        });

    internal override async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        CancellationToken cancellation
    ) =>
        [
            .. await _source.LoadLegendAsync(layer, cancellation),
            .. _icons?.LegendRows() ?? [],
            .. _coloring is null ? [] : await _coloring.LoadLegendAsync(cancellation),
        ];

    private static IEnumerable<KeyValuePair<string, object?>> Describe(Band band, double value)
    {
        yield return new(band.Name, double.IsNaN(value) ? null : value);
        if (band.Unit != null)
            yield return new(band.Name + "_unit", band.Unit);
    }

    /// <summary>A source that finds its data replaced has the new data at the next try.</summary>
    private static async ValueTask<T> AgainIfChangedAsync<T>(Func<Task<T>> attempt)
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

    private async ValueTask<Drawing> LoadSetsAsync(
        IReadOnlyList<TileSet> sets,
        Viewport view,
        CancellationToken cancellation
    )
    {
        var stack = new StackedDrawing();
        try
        {
            var planes = _coloring is null
                ? []
                : Plan(sets, view, _coloring, await _coloring.LoadShaderAsync(cancellation), stack, cancellation);
            await Task.WhenAll(planes.Select(tiles => tiles.LoadAsync(cancellation).AsTask()));
            if (LayerReport.Current is { Tiles: > 0 } report && planes.TrueForAll(tiles => tiles.AreAllMissing))
                report.Empty = "The source has none of the view's tiles.";
            if (_icons != null)
                stack.Add(await _icons.LoadAsync(sets, view, cancellation));
            foreach (var set in sets)
                stack.Disposed += set.Release;
            return stack;
        }
        catch
        {
            stack.Dispose();
            throw;
        }
    }

    /// <summary>Adds a drawing for each set, and gives the tiles that those need. Sets in one CRS share a mesh.</summary>
    private List<PinnedTiles> Plan(
        IReadOnlyList<TileSet> sets,
        Viewport view,
        RasterColoring coloring,
        Shader shader,
        StackedDrawing stack,
        CancellationToken cancellation
    )
    {
        var choice = new LevelChoice(
            _style.Quality * _style.LevelSwitchFactor * _style.Oversampling * _style.Oversampling,
            _style.LevelSwitchScales?.Count(scale => view.ScaleDenominator >= scale)
        );
        Dictionary<Crs, WarpMesh> meshes = [];
        List<PinnedTiles> tiles = [];
        long allowance = sets.Any(set => set.IsVolatile)
            ? FetchedPixelAllowance + 16L * view.Width * view.Height
            : PinnedPixelAllowance + 64L * view.Width * view.Height;
        try
        {
            foreach (var set in sets)
            {
                if (!meshes.TryGetValue(set.Crs, out var mesh))
                    meshes[set.Crs] = mesh = new(view, set.Crs, _style.WarpBlockSize, cancellation, Context.Scheduler);
                if (OutOfRange(mesh, set) is { } cells)
                {
                    stack.Add(new BoundsDrawing(cells, set.Levels[0], view, _style.Bounds));
                    continue;
                }
                var plan = new WarpPlan(mesh, coloring.Planes(set), choice);
                stack.Add(new WarpDrawing(plan, _style, shader));
                if (!set.IsInMemory || plan.Planes[0].Band != TileAddress.Colors)
                    allowance -= plan.Planes.Sum(plane => plane.Pixels);
                tiles.AddRange(plan.Planes);
            }
        }
        finally
        {
            foreach (var mesh in meshes.Values)
                mesh.Dispose();
        }
        if (LayerReport.Current is { } report)
        {
            (report.Levels, report.Tiles) = (
                [.. tiles.SelectMany(plane => plane.Addresses).Select(tile => tile.Level).Distinct().Order()],
                tiles.Sum(plane => plane.Addresses.Count)
            );
            if (report.Tiles == 0)
            {
                report.Empty =
                    tiles.Count < sets.Count
                        ? "The view is outside the style's resolution factors, so only the bounds are drawn."
                        : "The view is outside the data.";
            }
        }
        return allowance >= 0
            ? tiles
            : throw new SourceException(
                "This view needs too much of the raster at once. Give it coarser levels, as a COG has, or set `startResolutionFactor`."
            );
    }

    /// <summary>The set's cells, in its finest pixels, if their median resolution factor is outside the style's range.</summary>
    private WarpCell[]? OutOfRange(WarpMesh mesh, TileSet set)
    {
        if (_style is { StartResolutionFactor: null, StopResolutionFactor: null })
            return null;
        var cells = new List<WarpCell>();
        WarpPlan.Lay(mesh, set, new(0, 0), false, (in cell, _, raster) =>
        {
            if (cell.SourceBounds.Intersects(raster))
                cells.Add(cell);
        });
        double factor = cells
            .Select(cell => Math.Abs(cell.ToSource[1].Cross(cell.ToSource[3])))
            .Order()
            .ElementAtOrDefault(cells.Count / 2);
        return factor > _style.StartResolutionFactor || factor < _style.StopResolutionFactor ? [.. cells] : null;
    }
}
