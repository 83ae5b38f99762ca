namespace MapServer.Host.Configuration;

/// <summary>The caches in memory, and the shared one in Redis.</summary>
internal sealed record CacheConfiguration
{
    /// <summary>
    /// Memory for decoded tiles, features and placed labels. The default is 512MB, or less if the process has under 2
    /// GB.
    /// </summary>
    public ByteSize? SourceTiles { get; init; }

    /// <summary>
    /// Memory for the warped images of views that are asked for more than once. The default is 128MB, or less if the
    /// process has under 2 GB.
    /// </summary>
    public ByteSize? WarpedImages { get; init; }

    /// <summary>Memory for encoded tiles. The default is 256MB, or less if the process has under 2 GB.</summary>
    public ByteSize? Responses { get; init; }

    /// <summary>
    /// The address of a Redis or Valkey server, which replicas share as a second level of the tile cache.
    /// </summary>
    public RedisAddress? Redis { get; init; }

    /// <summary>How long Redis keeps a tile.</summary>
    public TimeSpan RedisLifetime { get; init; } = TimeSpan.FromDays(7);
}
