using System.Runtime.CompilerServices;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>A page of features, with about how much memory it takes once it is read.</summary>
internal readonly record struct SizedPage(FeaturePage Page, long Bytes);

/// <summary>The features of a file, which were grouped into pages when it was opened.</summary>
internal sealed class PagedSource(
    Crs crs,
    Box bounds,
    IReadOnlyList<string> fields,
    IReadOnlyList<FieldType> fieldTypes,
    int? dimension,
    SizedPage[] pages,
    LazyFingerprint fingerprint,
    IDisposable? ownedFile
) : FeatureSource
{
    private const long MaxViewBytes = 1L << 30;

    public override Crs Crs => crs;

    public override Box Bounds => bounds;

    public override string Fingerprint => fingerprint.ToString();

    internal override IReadOnlyList<string> Fields => fields;

    internal override IReadOnlyList<FieldType> FieldTypes => fieldTypes;

    internal override int? GeometryDimension => dimension;

    internal override ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        List<FeaturePage> found = [];
        long totalBytes = 0;
        foreach (var (page, bytes) in pages)
        {
            if (!IntersectsAny(page, boxes))
                continue;
            found.Add(page);
            totalBytes += bytes;
        }

        if (totalBytes > MaxViewBytes)
        {
            throw new ViewLimitException(
                $"This view holds more than {MaxViewBytes >> 20} MB of one layer's geometry. "
                    + "Zoom in, or give the layer a `maxScale`."
            );
        }
        return ValueTask.FromResult<IReadOnlyList<FeaturePage>>(found);
    }

    internal override IEnumerable<Value> ValuesOf(int field)
    {
        foreach (var (page, _) in pages)
        {
            var table = page.Read(FeatureNeeds.OfField(field));
            var column = table.ColumnOf(field);
            for (int row = 0; row < table.Numbers.Length; row++)
                yield return column[row];
        }
    }

    protected override void Dispose(bool disposing)
    {
        ownedFile?.Dispose();
        base.Dispose(disposing);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IntersectsAny(FeaturePage page, Box[] boxes)
    {
        foreach (var box in boxes)
        {
            if (box.Intersects(page.Bounds))
                return true;
        }
        return false;
    }
}
