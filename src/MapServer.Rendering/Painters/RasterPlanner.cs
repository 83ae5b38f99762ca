using MapServer.Rendering.Coloring;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Warping;

namespace MapServer.Rendering.Painters;

/// <summary>Works out how tile sets are warped into one view, and which of their tiles that takes.</summary>
internal readonly struct RasterPlanner(
    Viewport view,
    Style style,
    RasterColoring coloring,
    Shader shader,
    RenderContext context
)
{
    // One layer may pin 512 MB of raster pixels, and more in proportion to the size of the view.
    private const long BasePinnedBytes = 512 << 20;
    private const long BytesPerPixel = sizeof(uint);
    private const long BasePinnedPixels = BasePinnedBytes / BytesPerPixel;
    private const long PinnedPixelsPerViewPixel = 64;

    // One layer may fetch 64 ordinary tiles from another server, and more in proportion to the size of the view.
    private const long OrdinaryTilePixels = 256 * 256;
    private const long BaseFetchedPixels = 64 * OrdinaryTilePixels;
    private const long FetchedPixelsPerViewPixel = 16;

    /// <summary>Adds a drawing for each set to a stack, and gives the tiles to load before it is painted.</summary>
    /// <exception cref="SourceException">The view needs too many tiles.</exception>
    public List<PinnedTiles> Plan(IReadOnlyList<TileSet> sets, StackedDrawing stack, RequestScope scope)
    {
        var levelChoice = LevelChoiceOfStyle();
        long allowedPixels = AllowedPixels(sets);
        long neededPixels = 0;
        List<PinnedTiles> tilesToLoad = [];

        // Sets in the same CRS share a mesh.
        Dictionary<Crs, WarpMesh> meshes = [];
        try
        {
            foreach (var set in sets)
            {
                scope.Cancellation.ThrowIfCancellationRequested();
                if (!meshes.TryGetValue(set.Crs, out var mesh))
                {
                    mesh = new WarpMesh(view, set.Crs, style.WarpBlockSize, scope.Cancellation, context.Scheduler);
                    meshes[set.Crs] = mesh;
                }

                if (CellsIfOutsideResolutionRange(mesh, set) is { } cells)
                {
                    stack.Add(new BoundsDrawing(cells, set.Levels[0], view, style.Bounds));
                    continue;
                }

                var plan = new WarpPlan(mesh, coloring.Planes(set), levelChoice);
                var drawing = new WarpDrawing(plan, style, shader);
                stack.Add(sets.Count > 1 ? AsOneOfMany(drawing, plan) : drawing);
                tilesToLoad.AddRange(plan.Planes);

                // A set that is in memory lends its colours as they are. A numeric band has to be copied out of them,
                // which takes new memory.
                bool isAlreadyInMemory = set.IsInMemory && plan.Planes[0].Band == TileAddress.Colors;
                if (!isAlreadyInMemory)
                    neededPixels += plan.Planes.Sum(tiles => tiles.Pixels);
            }
        }
        finally
        {
            foreach (var mesh in meshes.Values)
                mesh.Dispose();
        }

        if (scope.Report is { } report)
            Explain(report, tilesToLoad, sets.Count);
        if (neededPixels > allowedPixels)
            throw TooManyTiles(sets);
        return tilesToLoad;
    }

    private static SourceException TooManyTiles(IReadOnlyList<TileSet> sets)
    {
        string fix = sets.Any(set => set.IsVolatile)
            ? "Zoom in, or give the layer a `maxScale`, since its upstream has no tiles that are coarse enough."
            : "Zoom in, give the raster coarser levels, as a COG has, or set `startResolutionFactor`.";
        return SourceException.PastLimit($"This view needs too much of the raster at once. {fix}");
    }

    /// <summary>Makes a set's drawing cheap to hold and to skip, since a mosaic may have thousands in a view.</summary>
    private static RowBoundDrawing AsOneOfMany(WarpDrawing drawing, WarpPlan plan)
    {
        plan.Compact();
        int top = int.MaxValue;
        int bottom = 0;
        foreach (ref readonly var step in plan.Steps)
        {
            top = Math.Min(top, step.Cell.Pixels.Y);
            bottom = Math.Max(bottom, step.Cell.Pixels.Bottom);
        }
        return new RowBoundDrawing(drawing, top, bottom);
    }

    /// <summary>
    /// Reports the levels and the number of tiles that the view reads. If it reads none, reports the reason.
    /// </summary>
    private static void Explain(LayerReport report, List<PinnedTiles> tilesToLoad, int setCount)
    {
        var addresses = tilesToLoad.SelectMany(tiles => tiles.Addresses).ToList();
        report.Levels = [.. addresses.Select(address => address.Level).Distinct().Order()];
        report.Tiles = addresses.Count;
        if (addresses.Count > 0)
            return;

        // Every set that is warped has an entry, so a set without one was drawn as its bounds.
        bool drawsOnlyBounds = tilesToLoad.Count < setCount;
        report.EmptyReason = drawsOnlyBounds
            ? "The view is outside the style's resolution factors, so only the bounds are drawn."
            : "The view is outside the data.";
    }

    /// <summary>How many pixels of the finest level one pixel of the view covers, by area.</summary>
    private static double ResolutionFactorOf(WarpCell cell)
    {
        // A pixel of the view becomes the parallelogram that the two steps span.
        double signedArea = cell.ToSource.StepX.Cross(cell.ToSource.StepY);
        return Math.Abs(signedArea);
    }

    /// <summary>The cells of a mesh that lie on a set, mapped to the pixels of its finest level.</summary>
    private static List<WarpCell> CellsOn(WarpMesh mesh, TileSet set)
    {
        List<WarpCell> cells = [];
        var finestLevel = new LevelChoice(MinFactor: 0, FixedLevel: 0);
        WarpPlan.ForEachCellOnRaster(mesh, set, finestLevel, wrap: false, (in cell, _, rasterBounds) =>
        {
            if (cell.SourceBounds.Intersects(rasterBounds))
                cells.Add(cell);
        });
        return cells;
    }

    private LevelChoice LevelChoiceOfStyle()
    {
        // A resolution factor counts raster pixels by area. Oversampling multiplies the samples both across and down.
        double factorPerSample = style.Quality * style.LevelSwitchFactor;
        double factorPerViewPixel = factorPerSample * style.Oversampling * style.Oversampling;

        // With `levelSwitchScales`, the level is the number of those scales that the view has zoomed out to or past.
        double viewScale = view.ScaleDenominator;
        int? fixedLevel = style.LevelSwitchScales?.Count(switchScale => viewScale >= switchScale);
        return new LevelChoice(factorPerViewPixel, fixedLevel);
    }

    /// <summary>How many raster pixels the layer may load for this view.</summary>
    private long AllowedPixels(IReadOnlyList<TileSet> sets)
    {
        long viewPixels = (long)view.Width * view.Height;

        // Volatile sets are those from another server, whose tiles must be fetched, so the lower limit applies.
        bool hasVolatileSet = sets.Any(set => set.IsVolatile);
        return hasVolatileSet
            ? BaseFetchedPixels + FetchedPixelsPerViewPixel * viewPixels
            : BasePinnedPixels + PinnedPixelsPerViewPixel * viewPixels;
    }

    /// <summary>Gives a set's cells if their median resolution factor is outside the style's range, or null.</summary>
    private WarpCell[]? CellsIfOutsideResolutionRange(WarpMesh mesh, TileSet set)
    {
        if (style.StartResolutionFactor is null && style.StopResolutionFactor is null)
            return null;

        var cells = CellsOn(mesh, set);
        int middleIndex = cells.Count / 2;
        double median = cells.Select(ResolutionFactorOf).Order().ElementAtOrDefault(middleIndex);

        // The factor falls as one zooms in, so drawing starts at the upper limit and stops at the lower one.
        bool isTooFarOut = median > style.StartResolutionFactor;
        bool isTooCloseUp = median < style.StopResolutionFactor;
        return isTooFarOut || isTooCloseUp ? [.. cells] : null;
    }
}
