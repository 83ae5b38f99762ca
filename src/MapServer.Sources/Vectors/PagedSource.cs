using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>A page of features, with their numbers and about how much memory it takes once it is read.</summary>
internal readonly record struct SizedPage(FeaturePage Page, long[] Numbers, long Bytes);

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

    /// <summary>Fewer pages than this are read one by one.</summary>
    private const int MinPagesForBatches = 16;

    private readonly BoxTree _tree = new(Array.ConvertAll(pages, sized => sized.Page.Bounds));
    private readonly Dictionary<FeaturePage, SizedPage> _sizedPages = pages.ToDictionary(sized => sized.Page);

    /// <summary>Fetches many pages at once, or is null if that is no quicker than one by one.</summary>
    public BatchFetcher? FetchBatch { get; init; }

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
        foreach (int index in _tree.Find(boxes))
        {
            found.Add(pages[index].Page);
            totalBytes += pages[index].Bytes;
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

    internal override IReadOnlyList<FeaturePage> PlanReads(IReadOnlyList<FeaturePage> wanted)
    {
        if (FetchBatch is null || wanted.Count < MinPagesForBatches)
            return wanted;
        return PageBatches.Plan([.. wanted.Select(page => _sizedPages[page])], FetchBatch);
    }

    internal override IEnumerable<Value> ValuesOf(int field)
    {
        foreach (var (page, _, _) in pages)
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
}
