using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>Reads some features again, in the given order, into a page. Several threads call it at once.</summary>
/// <param name="starts">Where each feature starts in the text.</param>
internal delegate void PageReader(int[] starts, PageBuilder page);

/// <summary>
/// Makes pages in memory from a text that is read twice. The first reading notes only where each feature lies, in the
/// text and on the map. The second goes page by page, so that each value is stored once. Not thread-safe.
/// </summary>
internal sealed class TableBuilder
{
    private readonly FeatureIndex _index = new();
    private readonly GeometryCheck _check;

    /// <summary>Where each feature starts in the text, by its number.</summary>
    private readonly List<int> _starts = [];

    public TableBuilder() => _check = new GeometryCheck(_index);

    /// <summary>Notes a feature, or counts it as broken if its geometry cannot be read. Numbers must rise.</summary>
    /// <param name="start">Where the feature starts in the text.</param>
    /// <param name="nameFeature">Names the feature in a warning.</param>
    /// <param name="readGeometry">Reads the parts, or throws a <see cref="FormatException"/>.</param>
    public bool TryAdd(int number, int start, Func<string> nameFeature, Action<PartSink> readGeometry)
    {
        if (!_check.TryAdd(number, nameFeature, readGeometry))
            return false;

        while (_starts.Count <= number)
            _starts.Add(start);
        return true;
    }

    /// <inheritdoc cref="FeatureIndex.Skip"/>
    public void Skip(string featureName, string problem) => _index.Skip(featureName, problem);

    /// <param name="readFileCrs">Reads the CRS that the file names. It is not called if a setting overrides it.</param>
    /// <param name="ownedFile">The open file that the source closes when it is disposed.</param>
    public PagedSource Build(
        IReadOnlyList<string> fields,
        IReadOnlyList<FieldType> fieldTypes,
        PageReader readPage,
        Func<Crs?> readFileCrs,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context,
        IDisposable? ownedFile = null
    )
    {
        // A file without features may have no fields either, so the `id` setting cannot be checked against it.
        int? idField = _starts.Count == 0 ? null : FeatureIds.FindField(fields, options.Id);

        List<PageSlot> slots = [];
        var source = _index.Build(
            fields,
            fieldTypes,
            readFileCrs,
            fingerprint,
            options,
            context,
            CreatePage,
            ownedFile
        );
        var onAllCores = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.ForEach(slots, onAllCores, Fill);
        return source;

        FeaturePage CreatePage(long[] numbers, Box box)
        {
            var slot = new PageSlot(numbers);
            slots.Add(slot);
            return slot.CreatePage(box);
        }

        void Fill(PageSlot slot)
        {
            var page = new PageBuilder(fields.Count);
            readPage(Array.ConvertAll(slot.Numbers, number => _starts[(int)number]), page);
            slot.Table = page.Build(slot.Numbers, idField);
        }
    }

    /// <summary>Stands between a page and its features, which are read after the page is made.</summary>
    private sealed class PageSlot(long[] numbers)
    {
        public long[] Numbers => numbers;

        public FeatureTable? Table { get; set; }

        /// <summary>The page is made here so that it keeps neither the builder nor the text alive.</summary>
        public FeaturePage CreatePage(Box box) => new(box, _ => Table!) { IsInMemory = true };
    }
}
