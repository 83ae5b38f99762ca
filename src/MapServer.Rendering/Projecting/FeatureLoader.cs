using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Projecting;

/// <summary>A page of features as one view needs it.</summary>
/// <param name="Shapes">The geometry, in the view's CRS.</param>
/// <param name="Numbers">Each feature's place in the source, which is the order of drawing.</param>
/// <param name="Table">The attributes and the original geometry, or null if they were not asked for.</param>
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
    /// <param name="withTable">Whether the features' attributes are needed.</param>
    public async ValueTask<LoadedPage[]> LoadAsync(Crs crs, Box area, int scaleBand, bool withTable, RequestScope scope)
    {
        var (bounds, extent) = source.SearchArea;
        var sourceBoxes = Extents.Cover(crs, area, source.Crs, bounds, extent);
        if (sourceBoxes.Length == 0)
            return [];
        var pages = await source.FindAsync(sourceBoxes, withTable, scope);

        // Take what is cached first, so that a warm view starts no task.
        var loaded = new LoadedPage[pages.Count];
        List<int>? missing = null;
        for (int i = 0; i < pages.Count; i++)
        {
            if (FindCached(pages[i], crs, scaleBand, withTable, scope.Report) is { } cached)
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
            await Parallel.ForEachAsync(missing, scope.Cancellation, async (i, token) =>
            {
                var pageScope = scope with { Cancellation = token };
                loaded[i] = await LoadPageAsync(pages[i], crs, scaleBand, withTable, pageScope);
            });
        }
        return loaded;
    }

    /// <summary>Gives a page if all that is needed of it is at hand, and otherwise null.</summary>
    private LoadedPage? FindCached(FeaturePage page, Crs crs, int scaleBand, bool withTable, LayerReport? report)
    {
        if (!withTable)
            return cache.Find<LoadedPage>(new ShapesKey(page.Serial, crs, scaleBand), report);

        var table = page.IsInMemory
            ? page.Read(withValues: true)
            : cache.Find<FeatureTable>(new TableKey(page.Serial, WithValues: true), report);
        if (table is null)
            return null;

        var projected = cache.Find<LoadedPage>(new ShapesKey(page.Serial, crs, scaleBand), report);
        return projected is null ? null : projected with { Table = table };
    }

    private async ValueTask<LoadedPage> LoadPageAsync(
        FeaturePage page,
        Crs crs,
        int scaleBand,
        bool withTable,
        RequestScope scope
    )
    {
        LoadedPage projected;
        if (page.IsTransient)
        {
            projected = await ProjectAsync(page, crs, scaleBand, withTable, scope);
        }
        else
        {
            projected = await cache.GetOrLoadAsync(
                new ShapesKey(page.Serial, crs, scaleBand),
                shared => ProjectAsync(page, crs, scaleBand, withTable, shared),
                loaded => loaded.Shapes.Bytes + (long)sizeof(long) * loaded.Numbers.Length,
                scope
            );
        }

        if (!withTable)
            return projected;
        var table = await ReadTableAsync(page, withValues: true, scope);
        return projected with { Table = table };
    }

    /// <param name="withValues">Whether to read the attributes in the same go, since they are needed next.</param>
    private async ValueTask<LoadedPage> ProjectAsync(
        FeaturePage page,
        Crs crs,
        int scaleBand,
        bool withValues,
        RequestScope scope
    )
    {
        var table = await ReadTableAsync(page, withValues, scope);

        // A pixel of this band measures 2^scaleBand map units.
        double tolerance = Math.ScaleB(TolerancePixels, scaleBand);
        var shapes = new ShapeProjector(source.Crs, crs, tolerance).Project(table.Shapes, scope.Cancellation);
        return new LoadedPage(shapes, table.Numbers, Table: null);
    }

    private async ValueTask<FeatureTable> ReadTableAsync(FeaturePage page, bool withValues, RequestScope scope)
    {
        if (page.IsInMemory)
            return page.Read(withValues: true);

        return await cache.GetOrLoadAsync(
            new TableKey(page.Serial, withValues),
            _ => ValueTask.FromResult(page.Read(withValues)),
            table => table.Bytes,
            scope
        );
    }

    private sealed record TableKey(long Page, bool WithValues);

    private sealed record ShapesKey(long Page, Crs Crs, int ScaleBand);
}
