using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>An image from another server, as it was sent and as it decodes.</summary>
internal sealed record UpstreamImage(byte[]? File, Tile? Pixels)
{
    /// <summary>The answer where the server has no image.</summary>
    public static UpstreamImage None { get; } = new(File: null, Pixels: null);
}
