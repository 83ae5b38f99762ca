namespace MapServer.Sources.Samples;

/// <summary>Rows of a mask, in which 0 hides a pixel. A row that a sparse file lacks is empty, and hides all.</summary>
internal sealed record MaskRows(ReadOnlyMemory<byte>[] Rows, SampleType Type)
{
    /// <summary>Whether every bit is set, even in the padding of the rows.</summary>
    public bool IsFull => Rows.All(row => !row.IsEmpty && !row.Span.ContainsAnyExcept(byte.MaxValue));

    public bool Hides(int x, int y) => Rows[y].IsEmpty || Type.Read(Rows[y].Span, x) == 0;
}
