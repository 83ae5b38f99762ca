namespace MapServer.Host.Requests;

/// <summary>Where a tile came from. The names, in lower case, are labels of a metric.</summary>
internal enum TileOrigin
{
    Memory,
    Redis,
    Render,

    /// <summary>The tile has expired, and is served because a new one could not be drawn.</summary>
    Stale,
}
