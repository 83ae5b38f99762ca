using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>The records of many pages, fetched in one pass over the <c>.shp</c>. Immutable.</summary>
internal sealed class ShapeBatch
{
    /// <summary>A pass is shared between the cores in stretches of this many records.</summary>
    private const int RecordsPerStretch = 4096;

    private readonly long[][] _pages;

    /// <summary>The contents of the records, page after page.</summary>
    private readonly byte[] _contents;

    /// <summary>Where each page starts in <see cref="_contents"/>.</summary>
    private readonly int[] _pageStarts;

    private ShapeBatch(long[][] pages, byte[] contents, int[] pageStarts)
    {
        _pages = pages;
        _contents = contents;
        _pageStarts = pageStarts;
    }

    public static ShapeBatch Fetch(ByteSource file, ShapeRecords records, long[][] pages)
    {
        long[] numbers = new long[pages.Sum(page => page.Length)];
        var ranges = new ScatteredRange[numbers.Length];
        int[] pageStarts = new int[pages.Length];
        int firstRecord = 0;
        int totalBytes = 0;
        foreach (var (place, page) in pages.Index())
        {
            page.CopyTo(numbers, firstRecord);
            pageStarts[place] = totalBytes;
            totalBytes = records.Locate(page, totalBytes, ranges.AsSpan(firstRecord));
            firstRecord += page.Length;
        }

        var rangesInFileOrder = Array.ConvertAll(FileOrder.Of(numbers), index => ranges[index]);
        byte[] contents = GC.AllocateUninitializedArray<byte>(totalBytes);
        ReadOnAllCores(file, rangesInFileOrder, contents);
        return new ShapeBatch(pages, contents, pageStarts);
    }

    public Shapes ShapesOf(int page) => ShapeRecords.Parse(_pages[page].Length, _contents.AsSpan(_pageStarts[page]));

    private static void ReadOnAllCores(ByteSource file, ScatteredRange[] ranges, byte[] contents)
    {
        int stretchCount = (ranges.Length + RecordsPerStretch - 1) / RecordsPerStretch;
        var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        try
        {
            Parallel.For(0, stretchCount, options, stretch =>
            {
                var rest = ranges.AsSpan(stretch * RecordsPerStretch);
                ScatteredReads.Read(file, rest[..Math.Min(rest.Length, RecordsPerStretch)], contents);
            });
        }
        catch (AggregateException errors) when (errors.InnerException is SourceException error)
        {
            throw error;
        }
    }
}
