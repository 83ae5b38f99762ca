using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Features;

/// <summary>A page as one view needs it.</summary>
/// <param name="Shapes">In the view's system.</param>
/// <param name="Table">Null if it was not asked for.</param>
internal sealed record LoadedPage(Shapes Shapes, long[] Numbers, FeatureTable? Table);

/// <summary>Finds the pages under a view, and keeps them projected once for each system and each doubling of the scale.</summary>
internal sealed class FeatureLoader(FeatureSource source, ByteCache cache)
{
    /// <summary>Simplifying may cost this much and following curves half as much, so that an edge stays within a tenth of a pixel.</summary>
    private const double TolerancePixels = 0.0625,
        FinestToleranceMetres = 0.002;

    /// <summary>Offset so that grids whose pixels are powers of two do not sit on a boundary, where rounding would pick the band.</summary>
    public static int BandOf(Viewport view) =>
        (int)
            Math.Floor(
                Math.Log2(
                    Math.Max(
                        Math.Min(view.ScaleX, view.ScaleY),
                        FinestToleranceMetres / TolerancePixels / view.Crs.MetresPerUnit
                    )
                ) + 0.07
            );

    /// <param name="area">In the units of <paramref name="crs"/>.</param>
    public async ValueTask<LoadedPage[]> LoadAsync(
        Crs crs,
        Box area,
        int band,
        bool withTable,
        CancellationToken cancellation
    )
    {
        var (bounds, extent) = source.SearchArea;
        var boxes = Extents.Cover(crs, area, source.Crs, bounds, extent);
        var pages = boxes.Length == 0 ? [] : await source.FindAsync(boxes, withTable, cancellation);
        var loaded = new LoadedPage[pages.Count];
        List<int>? missing = null;
        for (int i = 0; i < pages.Count; i++)
        {
            var table =
                !withTable ? null
                : pages[i].IsInMemory ? pages[i].Read(true)
                : cache.Find<FeatureTable>(new TableKey(pages[i].Serial, true));
            if (
                table != null == withTable
                && cache.Find<LoadedPage>(new ShapesKey(pages[i].Serial, crs, band)) is { } page
            )
            {
                loaded[i] = withTable ? page with { Table = table } : page;
            }
            else
            {
                (missing ??= []).Add(i);
            }
        }
        if (missing != null)
        {
            await Parallel.ForEachAsync(missing, cancellation, async (i, token) =>
                loaded[i] = await LoadAsync(pages[i], crs, band, withTable, token)
            );
        }

        return loaded;
    }

    private async ValueTask<LoadedPage> LoadAsync(
        FeaturePage page,
        Crs crs,
        int band,
        bool withTable,
        CancellationToken cancellation
    )
    {
        async ValueTask<FeatureTable> ReadAsync(CancellationToken token) =>
            page.IsInMemory
                ? page.Read(true)
                : await cache.GetOrLoadAsync<FeatureTable>(
                    new TableKey(page.Serial, withTable),
                    _ => new(page.Read(withTable)),
                    table => table.Bytes,
                    token
                );
        async ValueTask<LoadedPage> ProjectAsync(CancellationToken token)
        {
            var table = await ReadAsync(token);
            return new(
                new ShapeProjector(source.Crs, crs, Math.ScaleB(TolerancePixels, band)).Project(table.Shapes, token),
                table.Numbers,
                null
            );
        }

        var projected = page.IsTransient
            ? await ProjectAsync(cancellation)
            : await cache.GetOrLoadAsync(
                new ShapesKey(page.Serial, crs, band),
                ProjectAsync,
                made => made.Shapes.Bytes + 8L * made.Numbers.Length,
                cancellation
            );
        return withTable ? projected with { Table = await ReadAsync(cancellation) } : projected;
    }

    private sealed record TableKey(long Page, bool WithValues);

    private sealed record ShapesKey(long Page, Crs Crs, int Band);
}
