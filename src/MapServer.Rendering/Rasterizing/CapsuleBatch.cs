using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Collects segments with round ends, and adds them to a mask 16 at a time. Not thread-safe.</summary>
/// <remarks>
/// Most segments of a map touch only a few blocks, and loops over so few are mispredicted. Here, vectors find the
/// blocks of all the segments as the bits of a number, and one loop goes through the bits.
/// </remarks>
internal sealed unsafe class CapsuleBatch(StrokeMask mask, Box image)
{
    private const int Lanes = 16;

    /// <summary>A segment that spans more blocks along an axis is added alone. 64 bits hold so many columns.</summary>
    private const int MaxBlocksAcross = 4;

    private readonly float _lastX = (float)image.MaxX - 1;
    private readonly float _lastY = (float)image.MaxY - 1;
    private Floats _fromX;
    private Floats _fromY;
    private Floats _toX;
    private Floats _toY;
    private int _count;

    /// <summary>The radius of all the capsules. It may change only while the batch is empty.</summary>
    public float Radius { get; set; }

    /// <summary>Adds a segment whose points lie near the image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Xy from, Xy to)
    {
        int lane = _count;
        _fromX[lane] = (float)from.X;
        _fromY[lane] = (float)from.Y;
        _toX[lane] = (float)to.X;
        _toY[lane] = (float)to.Y;
        _count = lane + 1;
        if (_count == Lanes)
            Flush();
    }

    /// <summary>Adds the waiting segments to the mask.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Flush()
    {
        if (_count == 0)
            return;

        var fromX = Vector512.LoadUnsafe(ref _fromX[0]);
        var fromY = Vector512.LoadUnsafe(ref _fromY[0]);
        var toX = Vector512.LoadUnsafe(ref _toX[0]);
        var toY = Vector512.LoadUnsafe(ref _toY[0]);
        var (left, columns) = BlocksAlong(fromX, toX, _lastX);
        var (top, rows) = BlocksAlong(fromY, toY, _lastY);

        ulong waiting = (1UL << _count) - 1;
        ulong large = waiting & LanesOver(Vector512.Max(columns, rows), MaxBlocksAcross);
        _count = 0;

        // Each column of blocks gets 16 bits, which tell the small segments that have such a column.
        ulong inColumns = 0;
        for (int column = 0; column < MaxBlocksAcross; column++)
            inColumns |= (LanesOver(columns, column) & waiting & ~large) << (column * Lanes);

        var alongX = toX - fromX;
        var alongY = toY - fromY;
        var lengthSquared = alongX * alongX + alongY * alongY + Vector512.Create(CapsulePiece.MinLengthSquared);
        var segments = new Segments(fromX, fromY, alongX, alongY, Vector512<float>.One / lengthSquared, left, top);
        AddSmall(&segments, inColumns, rows);

        for (; large != 0; large &= large - 1)
            AddAlone(BitOperations.TrailingZeroCount(large));
    }

    /// <summary>Measures all blocks before it shades any, since a processor overlaps short steps better.</summary>
    [SkipLocalsInit]
    private void AddSmall(Segments* segments, ulong inColumns, Vector512<int> rows)
    {
        const ulong RepeatForEachColumn = 0x0001_0001_0001_0001;
        const int MaxBlocks = Lanes * MaxBlocksAcross * MaxBlocksAcross;
        const int VectorBytes = Lanes * sizeof(float);
        byte* memory = stackalloc byte[(MaxBlocks + 1) * VectorBytes];
        var squaredDistances = (Vector512<float>*)(memory + VectorBytes - (nuint)memory % VectorBytes);
        var places = stackalloc (int Column, int Row)[MaxBlocks];
        int count = 0;
        float radius = Radius;
        for (int row = 0; row < MaxBlocksAcross; row++)
        {
            ulong blocks = inColumns & (LanesOver(rows, row) * RepeatForEachColumn);
            for (; blocks != 0; blocks &= blocks - 1)
            {
                uint bit = (uint)BitOperations.TrailingZeroCount(blocks);
                nuint lane = bit % Lanes;
                var capsule = new CapsulePiece(
                    ((float*)&segments->FromX)[lane],
                    ((float*)&segments->FromY)[lane],
                    ((float*)&segments->AlongX)[lane],
                    ((float*)&segments->AlongY)[lane],
                    ((float*)&segments->InverseLengthSquared)[lane],
                    radius
                );
                int blockColumn = ((int*)&segments->Left)[lane] + (int)(bit / Lanes);
                int blockRow = ((int*)&segments->Top)[lane] + row;
                var (x, y) = StrokeMask.CentresOf(blockColumn, blockRow);
                squaredDistances[count] = capsule.SquaredDistance(x, y);
                places[count] = (blockColumn, blockRow);
                count++;
            }
        }

        mask.AddBlocks(places, squaredDistances, count, radius);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddAlone(int lane)
    {
        var from = new Xy(_fromX[lane], _fromY[lane]);
        var to = new Xy(_toX[lane], _toY[lane]);
        mask.Add(new CapsulePiece(from, to, Radius), new PieceExtent(from, to, Radius, Radius));
    }

    /// <summary>The blocks along one axis that hold the image's pixels which each capsule can cover.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Vector512<int> First, Vector512<int> Count) BlocksAlong(
        Vector512<float> from,
        Vector512<float> to,
        float lastPixel
    )
    {
        var low = Vector512.MinNative(from, to) - Vector512.Create(Radius - 0.5f);
        var high = Vector512.MaxNative(from, to) + Vector512.Create(Radius - 0.5f);
        var firstPixels = Vector512.ConvertToInt32Native(Vector512.MaxNative(low, Vector512<float>.Zero));
        var lastPixels = Vector512.ConvertToInt32Native(Vector512.MinNative(high, Vector512.Create(lastPixel)));
        var first = firstPixels >> StrokeMask.BlockShift;
        var last = lastPixels >> StrokeMask.BlockShift;
        return (first, last - first + Vector512<int>.One);
    }

    /// <summary>Has a bit set for each lane whose value is over a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong LanesOver(Vector512<int> values, int limit) =>
        Vector512.GreaterThan(values, Vector512.Create(limit)).ExtractMostSignificantBits();

    [InlineArray(Lanes)]
    private struct Floats
    {
        private float _first;
    }

    /// <summary>The capsules, one in each lane, with the column and the row of their first blocks.</summary>
    private readonly struct Segments(
        Vector512<float> fromX,
        Vector512<float> fromY,
        Vector512<float> alongX,
        Vector512<float> alongY,
        Vector512<float> inverseLengthSquared,
        Vector512<int> left,
        Vector512<int> top
    )
    {
        public readonly Vector512<float> FromX = fromX;
        public readonly Vector512<float> FromY = fromY;
        public readonly Vector512<float> AlongX = alongX;
        public readonly Vector512<float> AlongY = alongY;
        public readonly Vector512<float> InverseLengthSquared = inverseLengthSquared;
        public readonly Vector512<int> Left = left;
        public readonly Vector512<int> Top = top;
    }
}
