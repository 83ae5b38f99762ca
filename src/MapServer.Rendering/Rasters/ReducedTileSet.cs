using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Rasters;

/// <summary>Adds the coarse levels that a set lacks, each made on demand from two by two pixels of the one before.</summary>
/// <param name="average">False picks one pixel, for classes and angles, whose mean means nothing.</param>
internal sealed class ReducedTileSet(TileSet inner, ByteCache cache, bool average)
    : DerivedTileSet(inner, cache, average ? "/mean" : "/pick")
{
    private const int TileSide = 256;

    internal override IReadOnlyList<RasterLevel> Levels { get; } = Extend(inner.Levels);

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation) =>
        address.Level < Inner.Levels.Count
            ? Inner.LoadAsync(address, cancellation)
            : base.LoadAsync(address, cancellation);

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, CancellationToken cancellation)
    {
        var (pixels, finer) = (Levels[address.Level].PixelsOf(address), Levels[address.Level - 1]);
        var fine = await PinnedTiles.CopyAsync(
            this,
            address.Level - 1,
            address.Band,
            new(
                2 * pixels.X,
                2 * pixels.Y,
                Math.Min(2 * pixels.Width, finer.Width - 2 * pixels.X),
                Math.Min(2 * pixels.Height, finer.Height - 2 * pixels.Y)
            ),
            cancellation
        );
        var tile = new Tile(pixels.Width, pixels.Height);
        for (int y = 0; y < tile.Height; y++)
        {
            Span<uint> upper = fine.Row(2 * y),
                lower = fine.Row(Math.Min(2 * y + 1, fine.Height - 1)),
                row = tile.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                int left = 2 * x,
                    right = Math.Min(left + 1, fine.Width - 1);

                // Picking the same corner at every level would drift toward it.
                row[x] = !average
                    ? address.Level % 2 == 0
                        ? upper[left]
                        : lower[right]
                    : address.Band == TileAddress.Colors
                        ? MeanColor(upper[left], upper[right], lower[left], lower[right])
                        : MeanValue(upper[left], upper[right], lower[left], lower[right]);
            }
        }
        return tile;
    }

    private static uint MeanColor(uint a, uint b, uint c, uint d)
    {
        return Lanes(0) | Lanes(8) << 8;

        uint Lanes(int shift) =>
            (a >> shift & 0xFF00FF)
                + (b >> shift & 0xFF00FF)
                + (c >> shift & 0xFF00FF)
                + (d >> shift & 0xFF00FF)
                + 0x20002
                >> 2
            & 0xFF00FF;
    }

    private static uint MeanValue(params ReadOnlySpan<uint> samples)
    {
        double sum = 0,
            count = 0;
        foreach (uint sample in samples)
        {
            if (BitConverter.UInt32BitsToSingle(sample) is var value && !float.IsNaN(value))
                (sum, count) = (sum + value, count + 1);
        }
        return BitConverter.SingleToUInt32Bits((float)(sum / count));
    }

    /// <summary>Strips stay as wide as their level, so that each is read once.</summary>
    private static List<RasterLevel> Extend(IReadOnlyList<RasterLevel> stored)
    {
        List<RasterLevel> levels = [.. stored];
        bool strips = stored[^1].TileWidth >= stored[^1].Width && stored[^1].TileHeight < stored[^1].Height;
        while (levels[^1] is var last && Math.Max(last.Width, last.Height) > (stored.Count == 1 ? 16 : 2 * TileSide))
        {
            int width = (last.Width + 1) / 2;
            levels.Add(
                new(
                    width,
                    (last.Height + 1) / 2,
                    strips ? width : TileSide,
                    strips ? Math.Max(1, 4 * TileSide * TileSide / width) : TileSide,
                    last.PixelToMap.Scale(2, 2)
                )
                {
                    Size = last.Size * 0.5,
                }
            );
        }
        return levels;
    }
}
