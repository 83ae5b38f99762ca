using System.Runtime.CompilerServices;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// Adds the coarse levels that a set lacks. Each pixel is made on demand from two by two pixels of the level before.
/// </summary>
/// <param name="average">
/// Whether to take the mean of the four pixels. Otherwise one is picked, since classes and angles have no useful mean.
/// </param>
internal sealed class ReducedTileSet(TileSet inner, ByteCache cache, bool average)
    : CoarserTileSet(inner, cache, recipe: average ? "/mean" : "/pick")
{
    private const int TileSide = 256;
    private const int PixelsPerStrip = 4 * TileSide * TileSide;

    // Levels are added until the longer side of the coarsest is at most this many pixels. The first limit is for a set
    // that stores one level, and the second for a set that stores several.
    private const int CoarsestSideOfSingleLevel = 16;
    private const int CoarsestSideOfPyramid = 2 * TileSide;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
        AddCoarserLevels(inner.Levels, inner.Levels.Count == 1 ? CoarsestSideOfSingleLevel : CoarsestSideOfPyramid);

    /// <summary>Adds halved levels until the longer side of the coarsest is at most so many pixels.</summary>
    public static List<RasterLevel> AddCoarserLevels(IReadOnlyList<RasterLevel> stored, int maxSide)
    {
        var coarsest = stored[^1];
        bool isInStrips = coarsest.TileWidth >= coarsest.Width && coarsest.TileHeight < coarsest.Height;

        List<RasterLevel> levels = [.. stored];
        while (Math.Max(coarsest.Width, coarsest.Height) > maxSide)
        {
            coarsest = Halve(coarsest, isInStrips);
            levels.Add(coarsest);
        }
        return levels;
    }

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        var pixels = Levels[address.Level].PixelsOf(address);
        var finerLevel = Levels[address.Level - 1];
        var finerWindow = new PixelRect(
            X: 2 * pixels.X,
            Y: 2 * pixels.Y,
            Width: Math.Min(2 * pixels.Width, finerLevel.Width - 2 * pixels.X),
            Height: Math.Min(2 * pixels.Height, finerLevel.Height - 2 * pixels.Y)
        );
        var fine = await PinnedTiles.CopyAsync(this, address.Level - 1, address.Band, finerWindow, scope);

        var tile = new Tile(pixels.Width, pixels.Height);
        for (int y = 0; y < tile.Height; y++)
        {
            var upper = fine.Row(2 * y);
            var lower = fine.Row(Math.Min(2 * y + 1, fine.Height - 1));
            ReduceRow(upper, lower, tile.Row(y), address);
        }
        return tile;
    }

    private void ReduceRow(ReadOnlySpan<uint> upper, ReadOnlySpan<uint> lower, Span<uint> reduced, TileAddress address)
    {
        // Picking the same corner at every level would make the picture drift toward it.
        bool picksUpperLeft = address.Level % 2 == 0;
        for (int x = 0; x < reduced.Length; x++)
        {
            int left = 2 * x;
            int right = Math.Min(left + 1, upper.Length - 1);
            if (!average)
                reduced[x] = picksUpperLeft ? upper[left] : lower[right];
            else if (address.Band == TileAddress.Colors)
                reduced[x] = MeanColor(upper[left], upper[right], lower[left], lower[right]);
            else
                reduced[x] = MeanValue(upper[left], upper[right], lower[left], lower[right]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint MeanColor(uint a, uint b, uint c, uint d)
    {
        uint redAndBlue = MeanOfEvenBytes(a, b, c, d);
        uint greenAndAlpha = MeanOfEvenBytes(a >> 8, b >> 8, c >> 8, d >> 8);
        return redAndBlue | (greenAndAlpha << 8);
    }

    /// <summary>Averages bytes 0 and 2 in one go. The byte above each gives its sum room to grow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint MeanOfEvenBytes(uint a, uint b, uint c, uint d)
    {
        const uint EvenBytes = 0x00FF00FF;
        const uint Rounding = 0x00020002;
        uint sums = (a & EvenBytes) + (b & EvenBytes) + (c & EvenBytes) + (d & EvenBytes);
        return ((sums + Rounding) / 4) & EvenBytes;
    }

    /// <summary>The mean of the samples that have data, or NaN if none has. All are the bits of floats.</summary>
    private static uint MeanValue(params ReadOnlySpan<uint> samples)
    {
        double sum = 0;
        double count = 0;
        foreach (uint sample in samples)
        {
            float value = BitConverter.UInt32BitsToSingle(sample);
            if (!float.IsNaN(value))
            {
                sum += value;
                count++;
            }
        }
        return BitConverter.SingleToUInt32Bits((float)(sum / count));
    }

    private static RasterLevel Halve(RasterLevel level, bool isInStrips)
    {
        int width = (level.Width + 1) / 2;
        int height = (level.Height + 1) / 2;

        // Strips stay as wide as their level, so that each stored strip is read only once.
        int tileWidth = isInStrips ? width : TileSide;
        int tileHeight = isInStrips ? Math.Max(1, PixelsPerStrip / width) : TileSide;

        var pixelToMap = level.PixelToMap.Scale(2, 2);
        return new RasterLevel(width, height, tileWidth, tileHeight, pixelToMap) { Size = level.Size * 0.5 };
    }
}
