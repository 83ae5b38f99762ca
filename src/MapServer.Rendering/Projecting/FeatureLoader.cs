using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Projecting;

/// <summary>A page of features as one view needs it.</summary>
/// <param name="Shapes">The geometry, in the view's CRS.</param>
/// <param name="Numbers">Each feature's place in the source, which is the order of drawing.</param>
/// <param name="Table">What else was asked for, such as attributes, or null if nothing was.</param>
internal sealed record LoadedPage(Shapes Shapes, long[] Numbers, FeatureTable? Table);

/// <summary>
/// Finds the pages under a view, and projects and simplifies them. The results are cached for each CRS and each
/// scale band, which spans one doubling of the scale.
/// </summary>
internal sealed class FeatureLoader(FeatureSource source, ByteCache cache)
{
    /// <summary>
    /// How far simplifying may move an edge. Projecting may move it by half as much again, so in all it stays within a
    /// tenth of a pixel.
    /// </summary>
    private const double TolerancePixels = 0.0625;

    private const double FinestToleranceMetres = 0.002;

    /// <summary>
    /// Shifts the boundaries of the bands. Otherwise grids whose pixel sizes are powers of two would sit exactly on
    /// them, where rounding would pick the band.
    /// </summary>
    private const double BandShift = 0.07;

    /// <summary>A view's scale band: about the base 2 logarithm of its pixel size, in map units.</summary>
    public static int ScaleBandOf(Viewport view)
    {
        double pixelSize = Math.Min(view.ScaleX, view.ScaleY);
        double finestPixelSize = FinestToleranceMetres / TolerancePixels / view.Crs.MetresPerUnit;
        return (int)Math.Floor(Math.Log2(Math.Max(pixelSize, finestPixelSize)) + BandShift);
    }

    /// <param name="area">The area to cover, in the units of <paramref name="crs"/>.</param>
    /// <param name="needs">What is needed of the features beside their projected geometry.</param>
    public async ValueTask<LoadedPage[]> LoadAsync(
        Crs crs,
        Box area,
        int scaleBand,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        var (bounds, extent) = source.SearchArea;
        var sourceBoxes = Extents.Cover(crs, area, source.Crs, bounds, extent);
        if (sourceBoxes.Length == 0)
            return [];
        var pages = await source.FindAsync(sourceBoxes, needs, scope);

        // Take what is cached first, so that a warm view starts no task.
        var loaded = new LoadedPage[pages.Count];
        List<int>? missing = null;
        for (int i = 0; i < pages.Count; i++)
        {
            if (FindCached(pages[i], crs, scaleBand, needs, scope.Report) is { } cached)
            {
                loaded[i] = cached;
            }
            else
            {
                missing ??= [];
                missing.Add(i);
            }
        }

        if (missing != null)
        {
            var planned = source.PlanReads(missing.ConvertAll(i => pages[i]));
            await Parallel.ForAsync(0, missing.Count, scope.Cancellation, async (i, token) =>
            {
                var pageScope = scope with { Cancellation = token };
                loaded[missing[i]] = await LoadPageAsync(planned[i], crs, scaleBand, needs, pageScope);
            });
        }
        return loaded;
    }

    /// <summary>Gives a page if all that is needed of it is at hand, and otherwise null.</summary>
    private LoadedPage? FindCached(FeaturePage page, Crs crs, int scaleBand, FeatureNeeds needs, LayerReport? report)
    {
        if (needs.IsEmpty)
            return cache.Find<LoadedPage>(new ShapesKey(page.Serial, crs, scaleBand), report);

        var table = page.IsInMemory
            ? page.Read(needs)
            : cache.Find<FeatureTable>(new TableKey(page.Serial, needs), report);
        if (table is null)
            return null;

        var projected = cache.Find<LoadedPage>(new ShapesKey(page.Serial, crs, scaleBand), report);
        return projected is null ? null : projected with { Table = table };
    }

    private async ValueTask<LoadedPage> LoadPageAsync(
        FeaturePage page,
        Crs crs,
        int scaleBand,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        LoadedPage projected;
        if (page.IsTransient)
        {
            projected = await ProjectAsync(page, crs, scaleBand, scope);
        }
        else
        {
            projected = await cache.GetOrLoadAsync(
                new ShapesKey(page.Serial, crs, scaleBand),
                shared => ProjectAsync(page, crs, scaleBand, shared),
                loaded => loaded.Shapes.Bytes + (long)sizeof(long) * loaded.Numbers.Length,
                scope
            );
        }

        if (needs.IsEmpty)
            return projected;
        var table = await ReadTableAsync(page, needs, scope);
        return projected with { Table = table };
    }

    private async ValueTask<LoadedPage> ProjectAsync(FeaturePage page, Crs crs, int scaleBand, RequestScope scope)
    {
        var table = await ReadTableAsync(page, FeatureNeeds.OnlyShapes, scope);
        double tolerance = Math.ScaleB(TolerancePixels, scaleBand);
        var shapes = new ShapeProjector(source.Crs, crs, tolerance).Project(table.Shapes, scope.Cancellation);
        return new LoadedPage(shapes, table.Numbers, Table: null);
    }

    private async ValueTask<FeatureTable> ReadTableAsync(FeaturePage page, FeatureNeeds needs, RequestScope scope)
    {
        if (page.IsInMemory)
            return page.Read(needs);

        return await cache.GetOrLoadAsync(
            new TableKey(page.Serial, needs),
            _ => ValueTask.FromResult(page.Read(needs)),
            table => table.Bytes,
            scope
        );
    }

    private sealed record TableKey(long Page, FeatureNeeds Needs);

    private sealed record ShapesKey(long Page, Crs Crs, int ScaleBand);
}
