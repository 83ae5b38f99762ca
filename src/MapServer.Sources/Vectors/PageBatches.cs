using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>Fetches the geometry of many pages in one pass over a file.</summary>
/// <param name="pages">The numbers of each page's features.</param>
internal delegate BatchReader BatchFetcher(long[][] pages);

/// <summary>
/// Reads a page, given by its place in the batch, whose geometry has been fetched. It is called at most once for each
/// page, from any thread.
/// </summary>
internal delegate FeatureTable BatchReader(int page, FeatureNeeds needs);

/// <summary>
/// Reads the pages that one view lacks in batches. The features of a page may lie all over the file, and then a pass
/// over the file for many pages costs far less than a read for each feature. A batch is fetched when the geometry of
/// one of its pages is first read, and is dropped after the last. Thread-safe.
/// </summary>
internal sealed class PageBatches
{
    private const long BatchBytes = 32 << 20;

    /// <summary>
    /// Some pages may never be read, because another view loads them first. So that their batches do not pile up, only
    /// this many are held. A page whose batch is gone is read alone.
    /// </summary>
    private const int MaxHeldBatches = 2;

    private readonly BatchFetcher _fetch;
    private readonly List<Batch> _held = [];

    private PageBatches(BatchFetcher fetch) => _fetch = fetch;

    /// <summary>Gives a stand-in for each page, which reads through a batch.</summary>
    public static List<FeaturePage> Plan(IReadOnlyList<SizedPage> pages, BatchFetcher fetch)
    {
        var batches = new PageBatches(fetch);
        List<FeaturePage> standIns = [];
        List<SizedPage> members = [];
        long bytes = 0;
        foreach (var page in pages)
        {
            if (bytes + page.Bytes > BatchBytes)
            {
                standIns.AddRange(batches.StandInsFor(members));
                members.Clear();
                bytes = 0;
            }
            members.Add(page);
            bytes += page.Bytes;
        }
        standIns.AddRange(batches.StandInsFor(members));
        return standIns;
    }

    private FeaturePage[] StandInsFor(List<SizedPage> members)
    {
        long[][] numbers = [.. members.Select(member => member.Numbers)];
        var batch = new Batch(members.Count) { Reader = new Lazy<BatchReader>(() => _fetch(numbers)) };
        return [.. members.Select((member, place) => StandInFor(member.Page, batch, place))];
    }

    private FeaturePage StandInFor(FeaturePage page, Batch batch, int place) =>
        page.WithReader(needs =>
        {
            var reader = needs.Shapes ? TakeReader(batch, place) : null;
            return reader is null ? page.Read(needs) : reader.Value(place, needs);
        });

    /// <summary>Counts one page of a batch as read. Gives null if it was read before, or the batch is gone.</summary>
    private Lazy<BatchReader>? TakeReader(Batch batch, int place)
    {
        lock (_held)
        {
            var reader = batch.Reader;
            if (reader is null || !batch.UnreadPlaces.Remove(place))
                return null;

            if (!_held.Contains(batch))
                _held.Add(batch);
            if (batch.UnreadPlaces.Count == 0)
                Drop(batch);
            if (_held.Count > MaxHeldBatches)
                Drop(_held[0]);
            return reader;
        }
    }

    private void Drop(Batch batch)
    {
        batch.Reader = null;
        _held.Remove(batch);
    }

    private sealed class Batch(int pageCount)
    {
        public Lazy<BatchReader>? Reader { get; set; }

        public HashSet<int> UnreadPlaces { get; } = [.. Enumerable.Range(0, pageCount)];
    }
}
