namespace MapServer.Sources.Samples;

/// <summary>
/// Decoded rows from one column of tiles, with the same rows of the mask. Rows that a sparse file lacks are empty.
/// </summary>
/// <param name="planeCount">1 if a pixel's samples lie side by side, and else the number of bands.</param>
internal sealed class SampleRows(SampleType type, int bandCount, int planeCount, MaskRows? mask)
{
    /// <summary>The rows of each plane that was read, by the plane's index.</summary>
    public Dictionary<int, ReadOnlyMemory<byte>[]> RowsByPlane { get; } = [];

    public MaskRows? Mask => mask;

    /// <summary>Whether the file stores none of the rows.</summary>
    public bool IsAbsent => RowsByPlane.Values.All(rows => rows.All(row => row.IsEmpty));

    /// <summary>Whether each sample is an unsigned byte, and those of a pixel lie side by side.</summary>
    public bool HasInterleavedBytes => planeCount == 1 && type == SampleType.Byte;

    /// <summary>Gives the bytes of the row that holds a band, perhaps among others.</summary>
    public ReadOnlyMemory<byte> Row(int band, int y) => RowsByPlane[band % planeCount][y];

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
        int index = planeCount == 1 ? x * bandCount + band : x;
        return type.Read(row, index);
    }

    public double Sample(int band, int x, int y) => Sample(Row(band, y).Span, band, x);
}
