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
    private const long BasePinnedPixels = 128 << 20;
    private const long PinnedPixelsPerViewPixel = 64;

    // One layer may fetch 64 ordinary tiles from another server, and more in proportion to the size of the view.
    private const long BaseFetchedPixels = 64 * 256 * 256;
    private const long FetchedPixelsPerViewPixel = 16;

    /// <summary>Adds a drawing for each set to a stack, and gives the tiles to load before it is painted.</summary>
    /// <exception cref="SourceException">The view needs too many tiles.</exception>
    public List<PinnedTiles> Plan(IReadOnlyList<TileSet> sets, StackedDrawing stack, RequestScope scope)
    {
        var levelChoice = ChooseLevels();
        long allowedPixels = AllowedPixels(sets);
        long neededPixels = 0;
        List<PinnedTiles> planes = [];

        // Sets in the same CRS share a mesh.
        Dictionary<Crs, WarpMesh> meshes = [];
        try
        {
            foreach (var set in sets)
            {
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
                stack.Add(new WarpDrawing(plan, style, shader));
                planes.AddRange(plan.Planes);

                bool isAlreadyInMemory = set.IsInMemory && plan.Planes[0].Band == TileAddress.Colors;
                if (!isAlreadyInMemory)
                    neededPixels += plan.Planes.Sum(plane => plane.Pixels);
            }
        }
        finally
        {
            foreach (var mesh in meshes.Values)
                mesh.Dispose();
        }

        if (scope.Report is { } report)
            Explain(report, planes, sets.Count);
        if (neededPixels > allowedPixels)
        {
            throw new SourceException(
                "This view needs too much of the raster at once. "
                    + "Give it coarser levels, as a COG has, or set `startResolutionFactor`."
            );
        }
        return planes;
    }

    /// <summary>Reports the levels and the number of tiles that the view reads, and why if it reads none.</summary>
    private static void Explain(LayerReport report, List<PinnedTiles> planes, int setCount)
    {
        var addresses = planes.SelectMany(plane => plane.Addresses).ToList();
        report.Levels = [.. addresses.Select(address => address.Level).Distinct().Order()];
        report.Tiles = addresses.Count;
        if (addresses.Count > 0)
            return;

        bool drawsOnlyBounds = planes.Count < setCount;
        report.Empty = drawsOnlyBounds
            ? "The view is outside the style's resolution factors, so only the bounds are drawn."
            : "The view is outside the data.";
    }

    /// <summary>How many pixels of the finest level one pixel of the view covers, by area.</summary>
    private static double ResolutionFactorOf(WarpCell cell)
    {
        var stepAlongX = cell.ToSource[1];
        var stepAlongY = cell.ToSource[3];
        return Math.Abs(stepAlongX.Cross(stepAlongY));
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

    private LevelChoice ChooseLevels()
    {
        double leastFactor = style.Quality * style.LevelSwitchFactor * style.Oversampling * style.Oversampling;

        // With `levelSwitchScales`, each of them that the view has reached moves it one level up.
        double viewScale = view.ScaleDenominator;
        int? fixedLevel = style.LevelSwitchScales?.Count(switchScale => viewScale >= switchScale);
        return new LevelChoice(leastFactor, fixedLevel);
    }

    private long AllowedPixels(IReadOnlyList<TileSet> sets)
    {
        long viewPixels = (long)view.Width * view.Height;
        bool isFetched = sets.Any(set => set.IsVolatile);
        return isFetched
            ? BaseFetchedPixels + FetchedPixelsPerViewPixel * viewPixels
            : BasePinnedPixels + PinnedPixelsPerViewPixel * viewPixels;
    }

    /// <summary>Gives a set's cells if their median resolution factor is outside the style's range, or null.</summary>
    private WarpCell[]? CellsIfOutsideResolutionRange(WarpMesh mesh, TileSet set)
    {
        if (style.StartResolutionFactor is null && style.StopResolutionFactor is null)
            return null;

        var cells = CellsOn(mesh, set);
        double median = cells.Select(ResolutionFactorOf).Order().ElementAtOrDefault(cells.Count / 2);
        bool isOutside = median > style.StartResolutionFactor || median < style.StopResolutionFactor;
        return isOutside ? [.. cells] : null;
    }
}
