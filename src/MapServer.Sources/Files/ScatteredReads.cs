using System.Buffers;

namespace MapServer.Sources.Files;

/// <summary>A range of a file, and the place in a buffer that it is to be copied to.</summary>
internal readonly record struct ScatteredRange(long Offset, int Length, int Target)
{
    public long End => Offset + Length;
}

/// <summary>Reads many small ranges of a file. Those that follow each other closely are fetched in one read.</summary>
internal static class ScatteredReads
{
    /// <summary>A call to the operating system costs about as much as copying this many bytes.</summary>
    public const int BytesPerRead = 8 << 10;

    /// <summary>
    /// A merged read is small enough to stay in the processor's cache until it has been picked apart.
    /// </summary>
    private const int MaxMergedBytes = 128 << 10;

    /// <param name="ranges">The ranges, best in rising order.</param>
    /// <returns>How many reads were made.</returns>
    /// <exception cref="SourceException">A range is not in the file, or the file has changed.</exception>
    public static int Read(ByteSource file, ReadOnlySpan<ScatteredRange> ranges, Span<byte> buffer)
    {
        int readCount = 0;
        byte[] window = ArrayPool<byte>.Shared.Rent(MaxMergedBytes);
        try
        {
            while (!ranges.IsEmpty)
            {
                int count = CountMergeable(ranges);
                ReadRun(file, ranges[..count], window, buffer);
                ranges = ranges[count..];
                readCount++;
            }
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(window);
        }
        file.ThrowIfChanged();
        return readCount;
    }

    private static int CountMergeable(ReadOnlySpan<ScatteredRange> ranges)
    {
        long windowEnd = ranges[0].Offset + MaxMergedBytes;
        int count = 1;
        while (count < ranges.Length)
        {
            long gap = ranges[count].Offset - ranges[count - 1].End;
            if (gap is < 0 or > BytesPerRead || ranges[count].End > windowEnd)
                break;
            count++;
        }
        return count;
    }

    private static void ReadRun(ByteSource file, ReadOnlySpan<ScatteredRange> run, Span<byte> window, Span<byte> buffer)
    {
        long start = run[0].Offset;
        if (run.Length == 1)
        {
            file.FillUnchecked(buffer.Slice(run[0].Target, run[0].Length), start);
            return;
        }

        file.FillUnchecked(window[..(int)(run[^1].End - start)], start);
        foreach (var range in run)
            window.Slice((int)(range.Offset - start), range.Length).CopyTo(buffer[range.Target..]);
    }
}
