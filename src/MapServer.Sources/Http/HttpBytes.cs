using MapServer.Sources.Files;

namespace MapServer.Sources.Http;

/// <summary>
/// One version of a remote file, read by range requests. Reads are gathered for a moment, and those that lie side by
/// side share a request.
/// </summary>
internal sealed class HttpBytes : ByteSource
{
    private const int HeadBytes = 64 << 10;
    private const int MaxGapBytes = 4 << 10;
    private const int MaxMergedBytes = 8 << 20;
    private const int MaxReadBytes = 256 << 20;
    private static readonly TimeSpan GatheringTime = TimeSpan.FromMilliseconds(4);

    private readonly Uri _url;

    /// <summary>The start of the file, fetched on opening to serve the many small reads of headers.</summary>
    private readonly byte[] _head;
    private readonly List<PendingRead> _pendingReads = [];

    private HttpBytes(Uri url, RangeReply head)
    {
        _url = url;
        _head = head.Bytes;
        Length = head.FileLength;
        Version = head.Version;
    }

    public override long Length { get; }

    /// <summary>The version that the file had when it was opened.</summary>
    public string Version { get; }

    /// <summary>Whether a reply has shown that the server now has another version.</summary>
    public bool IsOutdated { get; private set; }

    public static async Task<HttpBytes> OpenAsync(Uri url)
    {
        var head = await RangeRequests.GetAsync(url, offset: 0, HeadBytes);
        return new HttpBytes(url, head);
    }

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation)
    {
        if (offset + count <= _head.Length)
            return ValueTask.FromResult(_head.AsSpan((int)offset, count).ToArray());
        if (count > MaxReadBytes)
            throw new SourceException($"A block of a remote file is limited to {MaxReadBytes >> 20} MB.");

        var read = new PendingRead(offset, count);
        lock (_pendingReads)
        {
            _pendingReads.Add(read);

            // The first read of a batch starts the sending, in the background.
            if (_pendingReads.Count == 1)
                _ = GatherAndSendAsync();
        }
        return new ValueTask<byte[]>(read.Result.Task.WaitAsync(cancellation));
    }

    /// <summary>Takes the reads, from the first on, that lie close enough together to share a request.</summary>
    private static PendingRead[] TakeNeighbours(ReadOnlySpan<PendingRead> sortedReads)
    {
        long start = sortedReads[0].Offset;
        long end = sortedReads[0].End;
        int count = 1;
        foreach (var next in sortedReads[1..])
        {
            bool isTooFar = next.Offset > end + MaxGapBytes;
            if (isTooFar || next.End - start > MaxMergedBytes)
                break;
            end = Math.Max(end, next.End);
            count++;
        }
        return sortedReads[..count].ToArray();
    }

    private async Task GatherAndSendAsync()
    {
        await Task.Delay(GatheringTime);

        PendingRead[] sortedReads;
        lock (_pendingReads)
        {
            sortedReads = [.. _pendingReads.OrderBy(read => read.Offset)];
            _pendingReads.Clear();
        }

        int sentCount = 0;
        while (sentCount < sortedReads.Length)
        {
            // The requests run side by side. Each hands its outcome to its own reads.
            var group = TakeNeighbours(sortedReads.AsSpan(sentCount));
            _ = SendAsync(group);
            sentCount += group.Length;
        }
    }

    /// <summary>Fetches one range that covers a sorted group of reads, and completes each of them.</summary>
    private async Task SendAsync(PendingRead[] group)
    {
        try
        {
            long start = group[0].Offset;
            long end = group.Max(read => read.End);
            var reply = await RangeRequests.GetAsync(_url, start, (int)(end - start));
            if (reply.Version != Version)
            {
                IsOutdated = true;
                throw new SourceException("The remote file has changed.") { IsUpstream = true, DataChanged = true };
            }

            foreach (var read in group)
            {
                byte[] bytes = reply.Bytes.AsSpan((int)(read.Offset - start), read.Count).ToArray();
                read.Result.SetResult(bytes);
            }
        }
        catch (Exception error)
        {
            foreach (var read in group)
                read.Result.TrySetException(error);
        }
    }

    private sealed record PendingRead(long Offset, int Count)
    {
        public TaskCompletionSource<byte[]> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public long End => Offset + Count;
    }
}
