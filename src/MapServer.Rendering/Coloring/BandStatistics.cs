using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.Coloring;

/// <summary>Estimates percentiles from a fixed sample of a source at its default dimensions, so that every view is stretched alike.</summary>
internal static class BandStatistics
{
    private const int MostSets = 16,
        MostTiles = 32,
        ValuesPerTile = 8192;

    public static async ValueTask<double[]> PercentilesAsync(
        RasterSource source,
        int band,
        IReadOnlyList<double> percentiles,
        CancellationToken cancellation
    )
    {
        var values = new List<float>();
        var sets = Spread(await source.SelectAsync(null, null, cancellation), MostSets).ToArray();
        foreach (var set in sets)
        {
            var level = set.Levels[^1];
            int columns = (level.Width - 1) / level.TileWidth + 1,
                rows = (level.Height - 1) / level.TileHeight + 1,
                count = (int)Math.Min(MostTiles / sets.Length, (long)columns * rows);
            for (int i = 0; i < count; i++)
            {
                // The golden ratio scatters the columns of a large grid.
                var address =
                    count == (long)columns * rows
                        ? new TileAddress(set.Levels.Count - 1, i % columns, i / columns, band)
                        : new(
                            set.Levels.Count - 1,
                            (int)((i + 0.5) * 0.618034 % 1 * columns),
                            (int)((i + 0.5) / count * rows),
                            band
                        );
                var tile = await PinnedTiles.CopyAsync(set, address.Level, band, level.PixelsOf(address), cancellation);
                for (
                    int at = 0, step = level.TileWidth * Math.Min(level.Height, level.TileHeight) / ValuesPerTile | 1;
                    at < tile.Samples.Length;
                    at += step
                )
                {
                    if (float.IsFinite(tile.Values[at]))
                        values.Add(tile.Values[at]);
                }
            }
        }

        if (values.Count == 0)
            return [0, 1];
        values.Sort();
        double[] found =
        [
            .. percentiles.Select(percentile => (double)values[(int)Math.Round(percentile / 100 * (values.Count - 1))]),
        ];
        return found[0] < found[1] ? found : [values[0], values[^1]];
    }

    private static IEnumerable<TileSet> Spread(IReadOnlyList<TileSet> sets, int most) =>
        Enumerable
            .Range(0, Math.Min(most, sets.Count))
            .Select(i => sets[(int)((long)i * sets.Count / Math.Min(most, sets.Count))]);
}
