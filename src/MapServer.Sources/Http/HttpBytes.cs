using System.Net;
using System.Net.Http.Headers;
using MapServer.Sources.Files;

namespace MapServer.Sources.Http;

/// <summary>One version of a remote file, read by range requests. Reads that come together and lie side by side share a request.</summary>
internal sealed class HttpBytes : ByteSource
{
    private const int HeadBytes = 64 << 10,
        MostGap = 4 << 10,
        MostMerged = 8 << 20,
        MostBytes = 256 << 20;
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(20),
        Gathering = TimeSpan.FromMilliseconds(4);
    private static readonly HttpClient Client = new(
        new SocketsHttpHandler
        {
            MaxConnectionsPerServer = 16,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            UseCookies = false,
        }
    );

    private readonly Uri _url;
    private readonly byte[] _head;
    private readonly List<Wanted> _waiting = [];

    private HttpBytes(Uri url, (byte[] Bytes, long Length, string Version) first) =>
        (_url, _head, Length, Version) = (url, first.Bytes, first.Length, first.Version);

    public override long Length { get; }

    /// <summary>From the ETag, or else the time of the last change, and the length.</summary>
    public string Version { get; }

    /// <summary>Whether a reply has come from another version.</summary>
    public bool IsOutdated { get; private set; }

    public static async Task<HttpBytes> OpenAsync(Uri url) => new(url, await GetAsync(url, 0, HeadBytes));

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation)
    {
        if (offset + count <= _head.Length)
            return new(_head.AsSpan((int)offset, count).ToArray());
        if (count > MostBytes)
            throw new SourceException($"A block of a remote file is limited to {MostBytes >> 20} MB.");
        var wanted = new Wanted(offset, count, new(TaskCreationOptions.RunContinuationsAsynchronously));
        lock (_waiting)
        {
            _waiting.Add(wanted);
            if (_waiting.Count == 1)
                _ = SendWaitingAsync();
        }
        return new(wanted.Bytes.Task.WaitAsync(cancellation));
    }

    private static async Task<(byte[] Bytes, long Length, string Version)> GetAsync(Uri url, long offset, int count)
    {
        using var limit = new CancellationTokenSource(Timeout);
        using var request = new HttpRequestMessage(HttpMethod.Get, url)
        {
            Headers = { Range = new RangeHeaderValue(offset, offset + count - 1) },
        };
        try
        {
            using var reply = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, limit.Token);
            if (reply.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable)
                return ([], 0, "shorter");
            if (
                reply.StatusCode != HttpStatusCode.PartialContent
                || reply.Content.Headers.ContentRange is not { From: { } from, Length: { } length }
                || from != offset
                || length <= offset
            )
            {
                throw new HttpRequestException(
                    reply.IsSuccessStatusCode
                        ? "The server does not honour range requests. Download the file instead."
                        : $"The server answered with status {(int)reply.StatusCode}."
                );
            }
            byte[] bytes = new byte[Math.Min(count, length - offset)];
            await (await reply.Content.ReadAsStreamAsync(limit.Token)).ReadExactlyAsync(bytes, limit.Token);
            return (
                bytes,
                length,
                FormattableString.Invariant(
                    $"{reply.Headers.ETag?.Tag ?? (object?)reply.Content.Headers.LastModified}/{length}"
                )
            );
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
        {
            throw new SourceException(
                limit.IsCancellationRequested
                    ? $"The server did not answer within {Timeout.Seconds} s."
                    : error.Message,
                error
            )
            {
                IsUpstream = true,
                IsTimeout = limit.IsCancellationRequested,
            };
        }
    }

    private async Task SendWaitingAsync()
    {
        await Task.Delay(Gathering);
        Wanted[] all;
        lock (_waiting)
        {
            all = [.. _waiting.OrderBy(wanted => wanted.Offset)];
            _waiting.Clear();
        }

        for (int first = 0, next; first < all.Length; first = next)
        {
            long end = all[first].End;
            for (
                next = first + 1;
                next < all.Length
                    && all[next].Offset <= end + MostGap
                    && all[next].End - all[first].Offset <= MostMerged;
                next++
            )
            {
                end = Math.Max(end, all[next].End);
            }

            _ = SendAsync(all[first..next], (int)(end - all[first].Offset));
        }
    }

    private async Task SendAsync(Wanted[] group, int count)
    {
        try
        {
            var (bytes, _, version) = await GetAsync(_url, group[0].Offset, count);
            if (version != Version)
            {
                IsOutdated = true;
                throw new SourceException("The remote file has changed.") { IsUpstream = true, DataChanged = true };
            }
            foreach (var wanted in group)
                wanted.Bytes.SetResult(bytes.AsSpan((int)(wanted.Offset - group[0].Offset), wanted.Count).ToArray());
        }
        catch (Exception error)
        {
            foreach (var wanted in group)
                wanted.Bytes.TrySetException(error);
        }
    }

    private sealed record Wanted(long Offset, int Count, TaskCompletionSource<byte[]> Bytes)
    {
        public long End => Offset + Count;
    }
}
