using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasters;

/// <summary>
/// The colours of a tile, still compressed, of which any part can be decoded alone. A pixel is the same in every part,
/// and the same as in the tile that its set loads whole. Thread-safe.
/// </summary>
internal abstract class PackedTile(int width, int height)
{
    /// <summary>A tile is in steady use once a streak of uses has decoded this many times its pixels.</summary>
    private const int SteadyUseFactor = 3;

    /// <summary>A streak ends when the tiles used since would, if decoded, fill this share of the cache.</summary>
    private const double StreakGapShare = 0.5;

    /// <summary>Stands for time: every use of any packed tile adds that tile's decoded size in bytes.</summary>
    private static long _clock;

    private readonly Lock _noting = new();
    private long _lastUse;
    private long _pixelsInStreak;

    /// <summary>The memory that the tile takes while it is packed.</summary>
    public abstract long Bytes { get; }

    /// <summary>Decodes some pixels into a tile that <see cref="Tile.IsPartial"/>.</summary>
    /// <exception cref="SourceException">The tile is damaged.</exception>
    public abstract Tile Unpack(PixelRect part);

    /// <summary>Decodes all pixels into a tile that can be shared.</summary>
    public Tile UnpackWhole()
    {
        var unpacked = Unpack(new PixelRect(0, 0, width, height));
        var tile = new Tile(width, height);
        for (int y = 0; y < height; y++)
            unpacked.Row(y)[..width].CopyTo(tile.Row(y));
        unpacked.Recycle();
        return tile;
    }

    /// <summary>Notes that a part is needed, and tells whether the tile is now worth keeping decoded.</summary>
    public bool NoteUseAndCheckSteady(PixelRect part, long cacheBytes)
    {
        long pixels = (long)width * height;
        lock (_noting)
        {
            long now = Interlocked.Add(ref _clock, pixels * sizeof(uint));
            if (now - _lastUse > StreakGapShare * cacheBytes)
                _pixelsInStreak = 0;

            _lastUse = now;
            _pixelsInStreak += part.Area;
            return _pixelsInStreak > SteadyUseFactor * pixels;
        }
    }
}
