namespace MapServer.Sources.GeoTiff;

/// <summary>
/// Decoded rows from one column of tiles, with the same rows of the mask. Rows that a sparse file lacks are empty.
/// </summary>
internal sealed class TiffRows(TiffLevel level, ReadOnlyMemory<byte>[]? maskRows)
{
    private readonly TiffImage _image = level.Image;

    /// <summary>The rows of each plane that was read, by the plane's index.</summary>
    public Dictionary<int, ReadOnlyMemory<byte>[]> RowsByPlane { get; } = [];

    public bool HasMask => maskRows != null;

    /// <summary>Whether the file stores none of the rows.</summary>
    public bool IsAbsent => RowsByPlane.Values.All(rows => rows.All(row => row.IsEmpty));

    /// <summary>Whether each sample is a byte, and those of a pixel lie side by side.</summary>
    public bool HasInterleavedBytes => _image.PlaneCount == 1 && _image.Type.Bits == 8;

    /// <summary>Gives the bytes of the row that holds a band, perhaps among others.</summary>
    public ReadOnlyMemory<byte> Row(int band, int y) => RowsByPlane[_image.PlaneOf(band)][y];

    public bool LacksRow(int[] bands, int y)
    {
        foreach (int band in bands)
        {
            if (Row(band, y).IsEmpty)
                return true;
        }
        return false;
    }

    /// <summary>Reads a stored number from a row, or gives NaN if the row is absent.</summary>
    public double Sample(ReadOnlySpan<byte> row, int band, int x)
    {
        if (row.IsEmpty)
            return double.NaN;
        int index = _image.PlaneCount == 1 ? x * _image.BandCount + band : x;
        return _image.Type.Read(row, index);
    }

    /// <summary>Whether the mask or the alpha band hides a pixel.</summary>
    /// <param name="alphaBand"><see cref="TiffColors.NoAlpha"/> to heed only the mask.</param>
    public bool Hides(int x, int y, int alphaBand)
    {
        if (maskRows != null && (maskRows[y].IsEmpty || level.Mask!.Type.Read(maskRows[y].Span, x) == 0))
            return true;
        if (alphaBand == TiffColors.NoAlpha)
            return false;

        // An absent row gives NaN, which counts as hidden.
        bool isVisible = Sample(Row(alphaBand, y).Span, alphaBand, x) > 0;
        return !isVisible;
    }
}
