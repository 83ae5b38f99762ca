namespace MapServer.Rendering.Features;

/// <summary>Some features as their source has them. Immutable.</summary>
/// <param name="Numbers">Each feature's place in the source, which is the order of drawing.</param>
/// <param name="Ids">Each feature's id. Where it is null, or the whole array is, the number serves as the id.</param>
/// <param name="Rows">
/// Each feature's values, by field. A row may end early. The array is null if values were not asked for.
/// </param>
internal sealed record FeatureTable(Shapes Shapes, long[] Numbers, string?[]? Ids, Value[][]? Rows)
{
    private const long BytesPerNumber = sizeof(long);
    private const long BytesPerId = 64;
    private const long OverheadBytesPerRow = 32;

    /// <summary>An estimate of the memory that the table takes.</summary>
    public long Bytes
    {
        get
        {
            long idBytes = BytesPerId * (Ids?.Length ?? 0);
            long rowBytes = Rows?.Sum(BytesOfRow) ?? 0;
            return Shapes.Bytes + BytesPerNumber * Numbers.Length + idBytes + rowBytes;
        }
    }

    private static long BytesOfRow(Value[] row) => OverheadBytesPerRow + row.Sum(value => value.Bytes);
}
