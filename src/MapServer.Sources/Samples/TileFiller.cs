using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Samples;

/// <summary>
/// Turns stored rows into colours or values, and leaves out the pixels that have no data. Thread-safe.
/// </summary>
internal sealed class TileFiller(RasterBands bands)
{
    private readonly int _alphaBand = bands.Picture.Alpha;
    private readonly ValueEncoding[]? _nodataColor = bands
        .NodataColor?.Select(number => new ValueEncoding(bands.Stored.Type, number))
        .ToArray();

    public BandColors Colors { get; } = new(bands);

    public int[] AllBands => [.. Enumerable.Range(0, bands.Stored.Count)];

    /// <summary>Lists the bands that must be read to fill a tile.</summary>
    /// <param name="tileBand">The band whose values the tile gets, or <see cref="TileAddress.Colors"/>.</param>
    public int[] BandsNeededFor(int tileBand)
    {
        if (_nodataColor != null)
            return AllBands;
        if (tileBand == TileAddress.Colors)
            return Colors.Bands;
        return _alphaBand == PictureBands.None ? [tileBand] : [tileBand, _alphaBand];
    }

    /// <param name="tileBand">The band whose values the tile gets, or <see cref="TileAddress.Colors"/>.</param>
    public void Fill(Tile tile, SampleRows rows, int tileBand)
    {
        bool wantsColors = tileBand == TileAddress.Colors;
        int[] shownBands = wantsColors ? Colors.Bands : [tileBand];
        uint empty = Tile.NoDataSample(tileBand);
        double[] samples = new double[shownBands.Length];

        // The alpha band blanks the values of other bands. It is not applied to itself, or to colours, which have it.
        bool heedsAlpha = _alphaBand != PictureBands.None && !wantsColors && tileBand != _alphaBand;
        bool mayHidePixels = heedsAlpha || rows.Mask != null || _nodataColor != null;

        for (int y = 0; y < tile.Height; y++)
        {
            var target = tile.Row(y);
            if (rows.LacksRow(shownBands, y))
            {
                target.Fill(empty);
                continue;
            }

            if (!wantsColors)
                DecodeValues(rows, tileBand, y, target);
            else if (rows.HasInterleavedBytes)
                Colors.ConvertRow(rows.Row(shownBands[0], y).Span, target);
            else
                ConvertPixelByPixel(rows, shownBands, y, samples, target);

            if (mayHidePixels)
                ClearHiddenPixels(rows, y, heedsAlpha, empty, target);
        }
    }

    /// <summary>Gives the value of each band at a pixel of the first row, or null if it has no data.</summary>
    public double[]? ValuesAt(SampleRows rows, int x)
    {
        double[] values = [.. AllBands.Select(band => bands.Encodings[band].Decode(rows.Sample(band, x, y: 0)))];
        bool isHidden = IsHidden(rows, x, y: 0, heedsAlpha: _alphaBand != PictureBands.None);
        return isHidden || values.All(double.IsNaN) ? null : values;
    }

    private static bool HasColor(SampleRows rows, int x, int y, ValueEncoding[] color)
    {
        for (int band = 0; band < color.Length; band++)
        {
            if (!double.IsNaN(color[band].Decode(rows.Sample(band, x, y))))
                return false;
        }
        return true;
    }

    private void ClearHiddenPixels(SampleRows rows, int y, bool heedsAlpha, uint empty, Span<uint> target)
    {
        for (int x = 0; x < target.Length; x++)
        {
            if (IsHidden(rows, x, y, heedsAlpha))
                target[x] = empty;
        }
    }

    private bool IsHidden(SampleRows rows, int x, int y, bool heedsAlpha)
    {
        if (rows.Mask?.Hides(x, y) == true)
            return true;
        if (_nodataColor != null && HasColor(rows, x, y, _nodataColor))
            return true;
        if (!heedsAlpha)
            return false;

        // An absent row gives NaN, which counts as hidden.
        bool isVisible = rows.Sample(_alphaBand, x, y) > 0;
        return !isVisible;
    }

    private void DecodeValues(SampleRows rows, int band, int y, Span<uint> target)
    {
        var row = rows.Row(band, y).Span;
        var encoding = bands.Encodings[band];
        for (int x = 0; x < target.Length; x++)
        {
            double value = encoding.Decode(rows.Sample(row, band, x));
            target[x] = BitConverter.SingleToUInt32Bits((float)value);
        }
    }

    /// <param name="samples">Room for the samples of one pixel.</param>
    private void ConvertPixelByPixel(SampleRows rows, int[] shownBands, int y, double[] samples, Span<uint> target)
    {
        var firstBandRow = rows.Row(shownBands[0], y).Span;
        for (int x = 0; x < target.Length; x++)
        {
            samples[0] = rows.Sample(firstBandRow, shownBands[0], x);
            for (int i = 1; i < shownBands.Length; i++)
                samples[i] = rows.Sample(shownBands[i], x, y);
            target[x] = Colors.ConvertPixel(samples);
        }
    }
}
