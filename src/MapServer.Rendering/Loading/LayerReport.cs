namespace MapServer.Rendering.Loading;

/// <summary>What loading one layer took. It is filled in only for a view that is to be explained.</summary>
internal sealed class LayerReport
{
    private int _hits;
    private int _misses;

    public int CacheHits => _hits;

    public int CacheMisses => _misses;

    public TimeSpan LoadTime { get; set; }

    /// <summary>The levels of a raster that were read, where 0 is the finest.</summary>
    public int[]? Levels { get; set; }

    public int? Tiles { get; set; }

    public int? FeaturesRead { get; set; }

    public int? FeaturesDrawn { get; set; }

    /// <summary>Why the layer draws nothing, or null if it draws something.</summary>
    public string? EmptyReason { get; set; }

    /// <summary>Counts a lookup in a cache. Thread-safe, since tiles and pages load at the same time.</summary>
    public void CountHit() => Interlocked.Increment(ref _hits);

    /// <inheritdoc cref="CountHit"/>
    public void CountMiss() => Interlocked.Increment(ref _misses);
}
