namespace MapServer.Rendering.Views;

/// <summary>
/// What loading one layer took. It is filled in only for a view that is to be explained. Thread-safe.
/// </summary>
internal sealed class LayerReport
{
    private static readonly AsyncLocal<LayerReport?> Ambient = new();
    private int _hits,
        _misses;

    /// <summary>The report of the layer that this flow of execution is loading.</summary>
    public static LayerReport? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    public int CacheHits => _hits;

    public int CacheMisses => _misses;

    public TimeSpan LoadTime { get; set; }

    /// <summary>Of a raster, with 0 the finest.</summary>
    public int[]? Levels { get; set; }

    public int? Tiles { get; set; }

    public int? FeaturesRead { get; set; }

    public int? FeaturesDrawn { get; set; }

    /// <summary>Why nothing is drawn, if so.</summary>
    public string? Empty { get; set; }

    public void Count(bool hit) => Interlocked.Increment(ref hit ? ref _hits : ref _misses);
}
