using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>The features that make a page.</summary>
/// <param name="Numbers">The features' numbers, in rising order.</param>
/// <param name="Bytes">About how much memory their geometry takes once it is read.</param>
internal readonly record struct PageContent(long[] Numbers, Box Box, long Bytes);

/// <summary>
/// Groups features into pages. They are sorted along a Hilbert curve and cut into runs, so that each page covers a
/// small area.
/// </summary>
internal static class PageCutter
{
    private const int MaxFeaturesPerPage = 512;
    private const int PageGeometryBytes = 128 << 10;
    private const long OverheadBytesPerFeature = 64;

    /// <summary>A feature is large if fewer than this many of its size would span the whole data.</summary>
    private const int LargeFeaturesAcross = 16;

    private const int CurveSide = 1 << Hilbert.QuickOrder;

    // From the top, a sorted item has a bit that marks a large feature, the place on the curve and the entry's index.
    private const int KeyBits = 1 + 2 * Hilbert.QuickOrder;
    private const int IndexBits = 64 - KeyBits;
    private const ulong IndexMask = (1UL << IndexBits) - 1;
    private const ulong LargeFeatureFlag = 1UL << 63;

    /// <param name="bounds">The box around all the entries.</param>
    public static List<PageContent> Cut(IndexEntries entries, Box bounds)
    {
        ReadOnlySpan<ulong> remaining = SortAlongCurve(entries, bounds);
        List<PageContent> pages = [];
        var candidates = new IndexEntry[MaxFeaturesPerPage];
        while (!remaining.IsEmpty)
        {
            int count = TakePage(entries, remaining, candidates);
            pages.Add(ContentOf(candidates.AsSpan(0, count)));
            remaining = remaining[count..];
        }
        return pages;
    }

    /// <summary>
    /// Places each feature on the curve by its centre. Large features sort last and get pages of their own, so that
    /// they do not widen the pages of the small ones.
    /// </summary>
    private static ulong[] SortAlongCurve(IndexEntries entries, Box bounds)
    {
        double dataSize = Math.Max(bounds.Width, bounds.Height);
        double cellsPerUnit = CurveSide / dataSize;
        double largeSize = dataSize / LargeFeaturesAcross;

        ulong[] items = GC.AllocateUninitializedArray<ulong>(entries.Count);
        for (int i = 0; i < items.Length; i++)
        {
            var box = entries[i].Box;
            int column = Math.Clamp((int)((box.Center.X - bounds.MinX) * cellsPerUnit), 0, CurveSide - 1);
            int row = Math.Clamp((int)((box.Center.Y - bounds.MinY) * cellsPerUnit), 0, CurveSide - 1);
            ulong place = Hilbert.QuickIndex(column, row);

            bool isLarge = box.Width > largeSize || box.Height > largeSize;
            items[i] = (isLarge ? LargeFeatureFlag : 0) | (place << IndexBits) | (uint)i;
        }
        return RadixSort.Sort(items, IndexBits, KeyBits);
    }

    /// <summary>Copies the entries of as many sorted items as go into one page, and gives their count.</summary>
    private static int TakePage(IndexEntries entries, ReadOnlySpan<ulong> items, Span<IndexEntry> taken)
    {
        int maxCount = Math.Min(items.Length, taken.Length);
        int count = 0;
        long geometryBytes = 0;
        while (count < maxCount && geometryBytes < PageGeometryBytes)
        {
            // Large and small features never share a page.
            if ((items[count] & LargeFeatureFlag) != (items[0] & LargeFeatureFlag))
                break;
            taken[count] = entries[(int)(items[count] & IndexMask)];
            geometryBytes += taken[count].GeometryBytes;
            count++;
        }
        return count;
    }

    private static PageContent ContentOf(ReadOnlySpan<IndexEntry> entries)
    {
        var box = Box.Empty;
        long bytes = OverheadBytesPerFeature * entries.Length;
        long[] numbers = new long[entries.Length];
        for (int i = 0; i < entries.Length; i++)
        {
            box = box.Union(entries[i].Box);
            bytes += entries[i].GeometryBytes;
            numbers[i] = entries[i].Number;
        }
        Array.Sort(numbers);
        return new PageContent(numbers, box, bytes);
    }
}
