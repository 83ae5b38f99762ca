using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;

namespace MapServer.Rendering.Coloring;

/// <summary>
/// Estimates the percentiles of a band. The sample is a fixed one, from the source at its default dimensions, so that
/// every view is stretched alike.
/// </summary>
internal static class BandStatistics
{
    private const int MaxSampledSets = 16;
    private const int MaxSampledTiles = 32;
    private const int SamplesPerTile = 8192;

    /// <summary>The fractional parts of this number's multiples spread evenly between 0 and 1.</summary>
    private const double GoldenRatioFraction = 0.618034;

    /// <summary>
    /// Gives the values at a low and a high percentile. If they are equal, it gives the extremes instead, and if there
    /// is no data, 0 and 1.
    /// </summary>
    public static async ValueTask<double[]> PercentilesAsync(
        RasterSource source,
        int band,
        IReadOnlyList<double> percentiles,
        RequestScope scope
    )
    {
        var values = await SampleDataAsync(source, band, scope);
        if (values.Count == 0)
            return [0, 1];

        double low = ValueAt(values, percentiles[0]);
        double high = ValueAt(values, percentiles[1]);
        return low < high ? [low, high] : [values[0], values[^1]];
    }

    /// <summary>Finds the values in the first band that seem to stand for no data, though nothing says so.</summary>
    public static Task<double[]> FindNodataMarkersAsync(RasterSource source, ByteCache cache) =>
        cache.GetOrLoadAsync(
            (source.Fingerprint, nameof(NodataMarkers)),
            async scope => NodataMarkers.FindIn(await SampleAsync(source, band: 0, finest: false, scope)),
            markers => sizeof(double) * markers.Length,
            scope: default
        );

    /// <summary>Picks some tiles of the finest or the coarsest level of some of the source's sets.</summary>
    public static async ValueTask<List<(TileSet Set, TileAddress Address)>> PickTilesAsync(
        RasterSource source,
        int band,
        bool finest,
        RequestScope scope
    )
    {
        var allSets = await source.SelectAsync(view: null, dimensions: null, scope);
        var sets = PickSets(allSets);

        List<(TileSet, TileAddress)> picked = [];
        foreach (var set in sets)
        {
            int level = finest ? 0 : set.Levels.Count - 1;
            foreach (var (column, row) in PickTiles(set.Levels[level], maxCount: MaxSampledTiles / sets.Length))
                picked.Add((set, new TileAddress(level, column, row, band)));
        }
        return picked;
    }

    private static double ValueAt(List<float> sorted, double percentile) =>
        sorted[(int)Math.Round(percentile / 100 * (sorted.Count - 1))];

    /// <summary>Gives a sorted sample of a band's data, without the values that seem to mark its lack.</summary>
    private static async ValueTask<List<float>> SampleDataAsync(RasterSource source, int band, RequestScope scope)
    {
        var values = await SampleAsync(source, band, finest: false, scope);
        double[] markers = NodataMarkers.FindIn(values);
        if (markers.Length == 0)
            return values;

        // Overviews blend the markers with the data around them, so only the finest level tells the two apart.
        values = await SampleAsync(source, band, finest: true, scope);
        values.RemoveAll(value => Array.Exists(markers, marker => (float)marker == value));
        return values;
    }

    /// <summary>Collects values from some tiles of the finest or the coarsest level, and sorts them.</summary>
    private static async ValueTask<List<float>> SampleAsync(
        RasterSource source,
        int band,
        bool finest,
        RequestScope scope
    )
    {
        List<float> values = [];
        foreach (var (set, address) in await PickTilesAsync(source, band, finest, scope))
        {
            var level = set.Levels[address.Level];

            // An odd step does not keep hitting the same columns of a tile whose width is a power of two.
            int pixelsPerTile = level.TileWidth * Math.Min(level.Height, level.TileHeight);
            int oddStep = (pixelsPerTile / SamplesPerTile) | 1;

            var tile = await PinnedTiles.CopyAsync(set, address.Level, band, level.PixelsOf(address), scope);
            AddSamples(tile.Values, oddStep, values);
        }

        values.Sort();
        return values;
    }

    /// <summary>Picks sets at even intervals.</summary>
    private static TileSet[] PickSets(IReadOnlyList<TileSet> sets)
    {
        var picked = new TileSet[Math.Min(MaxSampledSets, sets.Count)];
        for (int i = 0; i < picked.Length; i++)
            picked[i] = sets[(int)((long)i * sets.Count / picked.Length)];
        return picked;
    }

    /// <summary>Gives all tiles of a small level. In a larger one, it picks tiles scattered over it.</summary>
    private static IEnumerable<(int Column, int Row)> PickTiles(RasterLevel level, int maxCount)
    {
        int columns = (level.Width - 1) / level.TileWidth + 1;
        int rows = (level.Height - 1) / level.TileHeight + 1;
        if ((long)columns * rows <= maxCount)
        {
            for (int i = 0; i < columns * rows; i++)
                yield return (i % columns, i / columns);
            yield break;
        }

        for (int i = 0; i < maxCount; i++)
        {
            double shareAcross = (i + 0.5) * GoldenRatioFraction % 1;
            double shareDown = (i + 0.5) / maxCount;
            yield return ((int)(shareAcross * columns), (int)(shareDown * rows));
        }
    }

    private static void AddSamples(ReadOnlySpan<float> tileValues, int step, List<float> samples)
    {
        for (int i = 0; i < tileValues.Length; i += step)
        {
            if (float.IsFinite(tileValues[i]))
                samples.Add(tileValues[i]);
        }
    }
}
