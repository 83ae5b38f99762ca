using System.Net;
using System.Net.Http.Headers;

namespace MapServer.Sources.Http;

/// <summary>A range of a remote file, with the length and the version of the whole file.</summary>
/// <param name="Version">The file's ETag, or else the time of its last change, together with its length.</param>
internal sealed record RangeReply(byte[] Bytes, long FileLength, string Version);

/// <summary>Fetches ranges of files from web servers.</summary>
internal static class RangeRequests
{
    /// <summary>Stands for the version of a file that ends before the range starts.</summary>
    private const string TooShortVersion = "shorter";

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(20);
    private static readonly HttpClient Client = new(
        new SocketsHttpHandler
        {
            MaxConnectionsPerServer = 16,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            UseCookies = false,
        }
    );

    /// <summary>Fetches a range, or as much of it as lies in the file.</summary>
    /// <exception cref="SourceException">The server fails, is too slow, or does not serve ranges.</exception>
    public static async Task<RangeReply> GetAsync(Uri url, long offset, int count)
    {
        using var deadline = new CancellationTokenSource(Timeout);
        using var request = new HttpRequestMessage(HttpMethod.Get, url);
        request.Headers.Range = new RangeHeaderValue(offset, offset + count - 1);

        try
        {
            using var reply = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, deadline.Token);
            if (reply.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable)
                return new RangeReply(Bytes: [], FileLength: 0, TooShortVersion);

            long fileLength = FileLengthOf(reply, offset) ?? throw NotARange(reply);
            byte[] bytes = new byte[Math.Min(count, fileLength - offset)];
            var body = await reply.Content.ReadAsStreamAsync(deadline.Token);
            await body.ReadExactlyAsync(bytes, deadline.Token);
            return new RangeReply(bytes, fileLength, VersionOf(reply, fileLength));
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
        {
            bool isTimeout = deadline.IsCancellationRequested;
            string message = isTimeout ? $"The server did not answer within {Timeout.Seconds} s." : error.Message;
            throw new SourceException(message, error) { IsUpstream = true, IsTimeout = isTimeout };
        }
    }

    /// <summary>Returns the length of the whole file, or null if the reply is not the range at the offset.</summary>
    private static long? FileLengthOf(HttpResponseMessage reply, long offset)
    {
        var range = reply.Content.Headers.ContentRange;
        if (reply.StatusCode != HttpStatusCode.PartialContent || range is null)
            return null;
        // The length in a Content-Range header is that of the whole file, not that of the range.
        long? fileLength = range.Length;
        return range.From == offset && fileLength > offset ? fileLength : null;
    }

    private static HttpRequestException NotARange(HttpResponseMessage reply) =>
        new(
            reply.IsSuccessStatusCode
                ? "The server does not honour range requests. Download the file instead."
                : $"The server answered with status {(int)reply.StatusCode}."
        );

    private static string VersionOf(HttpResponseMessage reply, long fileLength)
    {
        object? validator = reply.Headers.ETag?.Tag ?? (object?)reply.Content.Headers.LastModified;
        return FormattableString.Invariant($"{validator}/{fileLength}");
    }
}
