using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>A file whose features were indexed when it was opened.</summary>
internal sealed class PagedSource(
    Crs crs,
    Box bounds,
    IReadOnlyList<string> fields,
    int? dimension,
    (FeaturePage Page, long Bytes)[] pages,
    Digest fingerprint,
    IDisposable? owned
) : FeatureSource
{
    private const long MostViewBytes = 1L << 30;

    public override Crs Crs => crs;

    public override Box Bounds => bounds;

    public override string Fingerprint => $"{fingerprint}";

    internal override IReadOnlyList<string> Fields => fields;

    internal override int? GeometryDimension => dimension;

    internal override ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        bool withValues,
        CancellationToken cancellation
    )
    {
        List<FeaturePage> found = [];
        long total = 0;
        foreach (var (page, bytes) in pages)
        {
            foreach (var box in boxes)
            {
                if (!box.Intersects(page.Bounds))
                    continue;
                found.Add(page);
                total += bytes;
                break;
            }
        }
        return total <= MostViewBytes
            ? new(found)
            : throw new ViewLimitException(
                $"This view holds more than {MostViewBytes >> 20} MB of one layer's geometry. Zoom in, or give the layer a `maxScale`."
            );
    }

    internal override IEnumerable<Value> ValuesOf(int field) =>
        pages.SelectMany(page => page.Page.Read(withValues: true).Rows!.Select(row => row.ElementAtOrDefault(field)));

    protected override void Dispose(bool disposing)
    {
        owned?.Dispose();
        base.Dispose(disposing);
    }
}
