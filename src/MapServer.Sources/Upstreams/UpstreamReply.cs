using System.Net;

namespace MapServer.Sources.Upstreams;

/// <summary>Another server's whole reply, with what its headers say about caching.</summary>
/// <param name="Lifetime">How long the cache headers allow it to be kept, if they say.</param>
/// <param name="IsStale">Whether the server says that it sent an expired copy.</param>
/// <param name="Notices">The server's warnings that another value of a dimension was used.</param>
internal sealed record UpstreamReply(
    HttpStatusCode Status,
    byte[] Body,
    string? ETag,
    TimeSpan? Lifetime,
    bool MayBeStored,
    bool IsStale,
    string[] Notices
);
