using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>The records of many pages, fetched in one pass over the <c>.shp</c>. Thread-safe.</summary>
internal sealed class ShapeBatch
{
    /// <summary>A pass is shared between the cores in stretches of this many records.</summary>
    private const int RecordsPerStretch = 4096;

    /// <summary>A new buffer is larger than needed by one part in this many, so that it fits the next batch.</summary>
    private const int HeadroomDivisor = 8;

    /// <summary>The buffer of the last batch that was read to its end, for the next batch or the collector.</summary>
    private static WeakReference<byte[]>? _spareBuffer;

    private readonly long[][] _pages;

    /// <summary>The contents of the records, page after page.</summary>
    private readonly byte[] _contents;

    /// <summary>Where each page starts in <see cref="_contents"/>.</summary>
    private readonly int[] _pageStarts;
    private int _parsedPages;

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
        byte[] contents = TakeBuffer(totalBytes);
        ReadOnAllCores(file, rangesInFileOrder, contents);
        return new ShapeBatch(pages, contents, pageStarts);
    }

    /// <summary>Parses a page. Each may be parsed only once, since the buffer is given away after the last.</summary>
    public Shapes ShapesOf(int page)
    {
        var shapes = ShapeRecords.Parse(_pages[page].Length, _contents.AsSpan(_pageStarts[page]));
        bool wasLast = Interlocked.Increment(ref _parsedPages) == _pages.Length;
        if (wasLast)
            Volatile.Write(ref _spareBuffer, new WeakReference<byte[]>(_contents));
        return shapes;
    }

    private static byte[] TakeBuffer(int minBytes)
    {
        var spare = Interlocked.Exchange(ref _spareBuffer, null);
        if (spare != null && spare.TryGetTarget(out byte[]? buffer) && buffer.Length >= minBytes)
            return buffer;
        return GC.AllocateUninitializedArray<byte>(minBytes + minBytes / HeadroomDivisor);
    }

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
