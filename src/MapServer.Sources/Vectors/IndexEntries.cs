using System.Runtime.InteropServices;

namespace MapServer.Sources.Vectors;

/// <summary>One feature in an index. Its box is rounded outwards to floats, to save memory.</summary>
[StructLayout(LayoutKind.Sequential, Pack = sizeof(int))]
internal readonly struct IndexEntry(long number, Box box, int geometryBytes)
{
    private readonly float _minX = float.BitDecrement((float)box.MinX);
    private readonly float _minY = float.BitDecrement((float)box.MinY);
    private readonly float _maxX = float.BitIncrement((float)box.MaxX);
    private readonly float _maxY = float.BitIncrement((float)box.MaxY);

    public long Number { get; } = number;

    public int GeometryBytes { get; } = geometryBytes;

    public Box Box => new(_minX, _minY, _maxX, _maxY);
}

/// <summary>
/// A list of entries that grows by blocks. A list that doubles would need up to three times its size while it grows.
/// </summary>
internal sealed class IndexEntries
{
    private const int BlockShift = 12;
    private const int BlockLength = 1 << BlockShift;
    private const int BlockMask = BlockLength - 1;

    private readonly List<IndexEntry[]> _blocks = [];

    public int Count { get; private set; }

    public ref IndexEntry this[int index] => ref _blocks[index >> BlockShift][index & BlockMask];

    public void Add(in IndexEntry entry)
    {
        if (Count == _blocks.Count * BlockLength)
            _blocks.Add(GC.AllocateUninitializedArray<IndexEntry>(BlockLength));
        this[Count] = entry;
        Count++;
    }

    /// <summary>Gives the numbers of the features whose boxes pass a test.</summary>
    public List<long> Find(Func<Box, bool> test)
    {
        List<long> numbers = [];
        for (int i = 0; i < Count; i++)
        {
            if (test(this[i].Box))
                numbers.Add(this[i].Number);
        }
        return numbers;
    }

    /// <summary>Keeps only the entries whose boxes pass a test, and gives the box around them.</summary>
    public Box Keep(Func<Box, bool> test)
    {
        var bounds = Box.Empty;
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            if (!test(this[i].Box))
                continue;

            bounds = bounds.Union(this[i].Box);
            this[kept] = this[i];
            kept++;
        }
        Count = kept;
        return bounds;
    }
}
