namespace MapServer.Rendering.Columns;

/// <summary>Whole numbers from 0 up, each held in as few bytes as the largest needs: one, two or four.</summary>
internal readonly struct NarrowIntegers
{
    // Exactly one of these is set.
    private readonly byte[]? _bytes;
    private readonly ushort[]? _shorts;
    private readonly int[]? _ints;

    /// <summary>Makes room for <paramref name="count"/> numbers, which start as 0.</summary>
    public NarrowIntegers(int count, int largest)
    {
        Count = count;
        if (largest <= byte.MaxValue)
            _bytes = new byte[count];
        else if (largest <= ushort.MaxValue)
            _shorts = new ushort[count];
        else
            _ints = new int[count];
    }

    public int Count { get; }

    public long Bytes
    {
        get
        {
            if (_bytes is not null)
                return Count;
            return (long)Count * (_shorts is not null ? sizeof(ushort) : sizeof(int));
        }
    }

    public int this[int index]
    {
        get
        {
            if (_bytes is not null)
                return _bytes[index];
            return _shorts is not null ? _shorts[index] : _ints![index];
        }
    }

    public static NarrowIntegers Of(ReadOnlySpan<int> numbers, int largest)
    {
        var narrowed = new NarrowIntegers(numbers.Length, largest);
        for (int index = 0; index < numbers.Length; index++)
            narrowed.Set(index, numbers[index]);
        return narrowed;
    }

    public void Set(int index, int number)
    {
        if (_bytes is not null)
            _bytes[index] = (byte)number;
        else if (_shorts is not null)
            _shorts[index] = (ushort)number;
        else
            _ints![index] = number;
    }
}
