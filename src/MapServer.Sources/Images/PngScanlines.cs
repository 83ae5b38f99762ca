namespace MapServer.Sources.Images;

/// <summary>Reads a PNG's rows from its inflated data, and undoes their filters and their interlacing.</summary>
internal sealed class PngScanlines(Stream data, int pixelBits)
{
    /// <summary>The seven passes of an interlaced image.</summary>
    private static readonly Pass[] Passes =
    [
        new(Left: 0, Top: 0, StepX: 8, StepY: 8),
        new(Left: 4, Top: 0, StepX: 8, StepY: 8),
        new(Left: 0, Top: 4, StepX: 4, StepY: 8),
        new(Left: 2, Top: 0, StepX: 4, StepY: 4),
        new(Left: 0, Top: 2, StepX: 2, StepY: 4),
        new(Left: 1, Top: 0, StepX: 2, StepY: 2),
        new(Left: 0, Top: 1, StepX: 1, StepY: 2),
    ];

    private readonly int _pixelBytes = Math.Max(1, pixelBits / 8);

    private enum Filter
    {
        None,
        Left,
        Above,
        Average,
        Paeth,
    }

    public byte[][] Read(int width, int height)
    {
        byte[][] rows = new byte[height][];
        byte[] above = NewRow(width);
        for (int y = 0; y < height; y++)
        {
            var filter = (Filter)data.ReadByte();
            if (!Enum.IsDefined(filter))
                throw new InvalidDataException();

            rows[y] = NewRow(width);
            data.ReadExactly(rows[y]);
            if (filter != Filter.None)
                Unfilter(filter, rows[y], above);
            above = rows[y];
        }
        return rows;
    }

    public byte[][] ReadInterlaced(int width, int height)
    {
        byte[][] rows = [.. Enumerable.Range(0, height).Select(_ => NewRow(width))];
        foreach (var pass in Passes.Where(pass => pass.Left < width && pass.Top < height))
        {
            int passWidth = (width - pass.Left - 1) / pass.StepX + 1;
            int passHeight = (height - pass.Top - 1) / pass.StepY + 1;
            byte[][] passRows = Read(passWidth, passHeight);
            for (int y = 0; y < passHeight; y++)
            {
                for (int x = 0; x < passWidth; x++)
                    CopyPixel(passRows[y], x, rows[pass.Top + y * pass.StepY], pass.Left + x * pass.StepX);
            }
        }
        return rows;
    }

    /// <summary>Gives whichever of three neighbours is nearest to the plane through them.</summary>
    private static int Paeth(int left, int above, int corner)
    {
        int toLeft = Math.Abs(above - corner);
        int toAbove = Math.Abs(left - corner);
        int toCorner = Math.Abs(left + above - 2 * corner);
        if (toLeft <= toAbove && toLeft <= toCorner)
            return left;
        return toAbove <= toCorner ? above : corner;
    }

    private byte[] NewRow(int width) => new byte[((long)width * pixelBits + 7) / 8];

    private void Unfilter(Filter filter, byte[] row, byte[] above)
    {
        for (int i = 0; i < row.Length; i++)
        {
            int before = i - _pixelBytes;
            int left = before < 0 ? 0 : row[before];
            int predicted = filter switch
            {
                Filter.Left => left,
                Filter.Above => above[i],
                Filter.Average => (left + above[i]) / 2,
                _ => Paeth(left, above[i], corner: before < 0 ? 0 : above[before]),
            };
            row[i] += (byte)predicted;
        }
    }

    private void CopyPixel(byte[] source, int sourceX, byte[] target, int targetX)
    {
        if (pixelBits >= 8)
        {
            source.AsSpan(sourceX * _pixelBytes, _pixelBytes).CopyTo(target.AsSpan(targetX * _pixelBytes));
            return;
        }

        // Small pixels fill a byte from its high bit.
        int ShiftOf(int x) => 8 - pixelBits - x * pixelBits % 8;
        int pixel = (source[sourceX * pixelBits / 8] >> ShiftOf(sourceX)) & ((1 << pixelBits) - 1);
        target[targetX * pixelBits / 8] |= (byte)(pixel << ShiftOf(targetX));
    }

    private readonly record struct Pass(int Left, int Top, int StepX, int StepY);
}
