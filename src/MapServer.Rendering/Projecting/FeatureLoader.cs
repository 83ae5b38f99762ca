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
/// Finds the pages under a view, and projects and simplifies them. The results are cached for each CRS. Where one
/// result cannot serve many scales, there is one for each scale band, which spans one doubling of the scale.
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

    private readonly SharedLoads _loads = new();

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
        var wanted = new Wanted(crs, scaleBand, needs);
        var loaded = new LoadedPage[pages.Count];
        List<int>? missing = null;
        for (int i = 0; i < pages.Count; i++)
        {
            if (FindCached(pages[i], wanted, scope.Report) is { } cached)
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
                loaded[missing[i]] = await LoadSharedAsync(planned[i], wanted, pageScope);
            });
        }
        return loaded;
    }

    /// <summary>Gives a page if all that is wanted of it is at hand, and otherwise null.</summary>
    private LoadedPage? FindCached(FeaturePage page, Wanted wanted, LayerReport? report)
    {
        if (FindProjected(page, wanted, report) is not { } projected)
            return null;
        if (wanted.Needs.IsEmpty)
            return projected;
        return FindTable(page, wanted.Needs, report) is { } table ? projected with { Table = table } : null;
    }

    private LoadedPage? FindProjected(FeaturePage page, Wanted wanted, LayerReport? report)
    {
        if (page.IsTransient)
            return null;

        var shared = cache.Find<SharedShapes>(new ShapesKey(page.Serial, wanted.Crs, ScaleBand: null), report);
        if (shared != null && shared.Range.Contains(wanted.Tolerance))
            return shared.Page;
        return cache.Find<LoadedPage>(new ShapesKey(page.Serial, wanted.Crs, wanted.ScaleBand), report);
    }

    private FeatureTable? FindTable(FeaturePage page, FeatureNeeds needs, LayerReport? report) =>
        page.IsInMemory ? page.Read(needs) : cache.Find<FeatureTable>(new TableKey(page.Serial, needs), report);

    /// <summary>Loads a page once for all the views that want it at the same time.</summary>
    private Task<LoadedPage> LoadSharedAsync(FeaturePage page, Wanted wanted, RequestScope scope) =>
        _loads.RunAsync((page.Serial, wanted), shared => Task.FromResult(Load(page, wanted, shared)), scope);

    /// <summary>Makes what the cache lacks of a page, with one read.</summary>
    private LoadedPage Load(FeaturePage page, Wanted wanted, RequestScope scope)
    {
        var needs = wanted.Needs;
        var projected = FindProjected(page, wanted, report: null);
        var table = needs.IsEmpty ? null : FindTable(page, needs, report: null);
        bool lacksTable = table is null && !needs.IsEmpty;

        var lacking = lacksTable ? needs : FeatureNeeds.None;
        if (projected is null)
            lacking = lacking.Union(FeatureNeeds.OnlyShapes);
        if (lacking.IsEmpty)
            return projected! with { Table = table };

        if (!page.IsTransient)
            cache.CountMiss(scope.Report);
        var read = page.Read(lacking);
        projected ??= ProjectAndStore(page, read, wanted, scope.Cancellation);
        if (lacksTable)
        {
            // The source's own geometry is kept only if it is needed, since it is as large as the projected one.
            table = needs.Shapes ? read : read.WithoutShapes();
            cache.Set(new TableKey(page.Serial, needs), table, table.Bytes);
        }
        return projected with { Table = table };
    }

    private LoadedPage ProjectAndStore(
        FeaturePage page,
        FeatureTable table,
        Wanted wanted,
        CancellationToken cancellation
    )
    {
        var projector = new PageProjector(table.Shapes, source.Crs, wanted.Crs, page.IsTransient)
        {
            MayUseUpShapes = !page.IsInMemory && !wanted.Needs.Shapes,
        };
        var shapes = projector.Project(wanted.Tolerance, cancellation);
        var projected = new LoadedPage(shapes, table.Numbers, Table: null);
        if (page.IsTransient)
            return projected;

        long bytes = shapes.Bytes + (long)sizeof(long) * table.Numbers.Length;
        if (projector.SharedRange.Contains(wanted.Tolerance))
        {
            var shared = new SharedShapes(projected, projector.SharedRange);
            cache.Set(new ShapesKey(page.Serial, wanted.Crs, ScaleBand: null), shared, bytes);
        }
        else
        {
            cache.Set(new ShapesKey(page.Serial, wanted.Crs, wanted.ScaleBand), projected, bytes);
        }
        return projected;
    }

    /// <summary>What a view wants of each of its pages.</summary>
    private sealed record Wanted(Crs Crs, int ScaleBand, FeatureNeeds Needs)
    {
        public double Tolerance { get; } = Math.ScaleB(TolerancePixels, ScaleBand);
    }

    /// <summary>A projected page that serves all the scale bands whose tolerances are in a range.</summary>
    private sealed record SharedShapes(LoadedPage Page, ToleranceRange Range);

    private sealed record TableKey(long Page, FeatureNeeds Needs);

    /// <param name="ScaleBand">Null for the page's <see cref="SharedShapes"/>.</param>
    private sealed record ShapesKey(long Page, Crs Crs, int? ScaleBand);
}
