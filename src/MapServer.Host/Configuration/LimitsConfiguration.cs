using System.ComponentModel.DataAnnotations;

namespace MapServer.Host.Configuration;

/// <summary>Limits on requests and on the server's load.</summary>
internal sealed record LimitsConfiguration
{
    /// <summary>The largest side that every output format can hold.</summary>
    private const int MaxSidePixels = 16383;

    private const long PixelsPerMegapixel = 1_000_000;
    private const long DefaultPixelsPerCore = 32 * PixelsPerMegapixel;

    /// <summary>By default, one pixel may be in flight for each 16 bytes of available memory.</summary>
    private const int MemoryBytesPerPixel = 16;

    private static readonly long DefaultPixelsInFlight = Math.Min(
        DefaultPixelsPerCore * Environment.ProcessorCount,
        GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / MemoryBytesPerPixel
    );

    /// <summary>The widest map, in pixels.</summary>
    [Range(1, MaxSidePixels)]
    public int MaxWidth { get; init; } = 8192;

    /// <summary>The tallest map, in pixels.</summary>
    [Range(1, MaxSidePixels)]
    public int MaxHeight { get; init; } = 8192;

    /// <summary>The most layers that one request may name.</summary>
    [Range(1, 4096)]
    public int MaxLayers { get; init; } = 64;

    /// <summary>
    /// The most pixels, in millions, of all the maps that are being loaded, drawn or sent at once. Further requests get
    /// status 503. The default is 32 for each core, but at most one for each 16 MB of memory.
    /// </summary>
    [Range(1, 1_000_000)]
    public int? MegapixelsInFlight { get; init; }

    public long PixelsInFlight => (MegapixelsInFlight * PixelsPerMegapixel) ?? DefaultPixelsInFlight;

    /// <summary>The most label sessions that are remembered.</summary>
    [Range(1, 100_000)]
    public int MaxSessions { get; init; } = 256;

    /// <summary>How long a label session is remembered after its last map.</summary>
    public TimeSpan SessionAge { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>How long one request may take.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);
}
