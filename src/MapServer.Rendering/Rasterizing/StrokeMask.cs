using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Collects the pieces of strokes, and blends them onto an image together. Not thread-safe.</summary>
/// <remarks>
/// Each pixel has a byte that keeps the highest coverage that any piece gave it, so a translucent line does not darken
/// where it meets itself. The bytes are kept in blocks of 4 by 4 pixels. A block is one vector, and suits lines of any
/// direction. A flush visits only the blocks that are marked as holding ink, in the order of the image's rows.
/// </remarks>
internal sealed unsafe class StrokeMask
{
    public const int BlockShift = 2;
    private const int BlockSide = 1 << BlockShift;
    private const int BlockPixels = BlockSide * BlockSide;

    /// <summary>This rounds a coverage of one half up, even if arithmetic has left it a little short.</summary>
    private const float LevelRounding = 0.52f;

    /// <summary>From this many columns of blocks, it pays to find the ones that matter in each row.</summary>
    private const int WideBoxColumns = 4;

    /// <summary>How many marks a flush reads at once. Each row of blocks is padded to a multiple of this.</summary>
    private const int MarksPerVector = 64;

    /// <summary>The marks of a square of blocks with this side make the 64 bits of a number.</summary>
    private const int SquareSide = 8;

    private readonly Vector128<byte>* _blocks;

    /// <summary>Holds 1 for each block that has any coverage, and otherwise 0.</summary>
    private readonly byte* _marks;
    private readonly int _width;
    private readonly int _height;
    private readonly int _columns;
    private readonly int _marksPerRow;

    /// <summary>Only the blocks in this range can have marks.</summary>
    private DirtyBounds _dirty = DirtyBounds.Empty;

    /// <param name="memory">Zeroed memory of <see cref="Bytes"/>. Each flush zeroes it again.</param>
    public StrokeMask(byte* memory, int width, int height)
    {
        _width = width;
        _height = height;
        _columns = ColumnsFor(width);
        _marksPerRow = MarksFor(width);
        _blocks = (Vector128<byte>*)memory;
        _marks = (byte*)(_blocks + (long)_columns * BlocksFor(height));
    }

    /// <summary>How far the centre of each of a block's pixels lies from the block's left edge.</summary>
    private static Vector512<float> CentresX
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector512.Create(0f, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3) + Vector512.Create(0.5f);
    }

    /// <summary>How far the centre of each of a block's pixels lies from the block's top edge.</summary>
    private static Vector512<float> CentresY
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector512.Create(0f, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3) + Vector512.Create(0.5f);
    }

    /// <summary>The size of the blocks and their marks.</summary>
    public static long Bytes(int width, int height) =>
        ((long)ColumnsFor(width) * BlockPixels + MarksFor(width)) * BlocksFor(height);

    /// <summary>Raises each pixel in a piece's extent to the coverage that the piece gives it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add<TPiece>(in TPiece piece, in PieceExtent extent)
        where TPiece : struct, IStrokePiece
    {
        int left = Math.Max(0, FirstPixelFrom(extent.Left)) >> BlockShift;
        int right = Math.Min(_width - 1, LastPixelUpTo(extent.Right)) >> BlockShift;
        int top = Math.Max(0, FirstPixelFrom(extent.Top)) >> BlockShift;
        int bottom = Math.Min(_height - 1, LastPixelUpTo(extent.Bottom)) >> BlockShift;

        // A long slanted piece leaves most of its box empty. Each row then visits only a run around the piece.
        bool isSlanted = right - left >= WideBoxColumns && Math.Abs(extent.Fall) > BlockSide;
        _dirty.Include(left, top, right, bottom);
        for (int row = top; row <= bottom; row++)
        {
            int firstColumn = left;
            int lastColumn = right;
            if (isSlanted)
            {
                var run = extent.RunAround((row + 0.5f) * BlockSide, halfHeight: (BlockSide - 1) / 2f);
                firstColumn = Math.Max(left, FirstPixelFrom(run.Left) >> BlockShift);
                lastColumn = Math.Min(right, LastPixelUpTo(run.Right) >> BlockShift);
            }

            var y = CentresY + Vector512.Create((float)(row * BlockSide));
            var x = CentresX + Vector512.Create((float)(firstColumn * BlockSide));
            var blocks = _blocks + (long)row * _columns;
            byte* marks = _marks + (long)row * _marksPerRow;
            for (int column = firstColumn; column <= lastColumn; column++)
            {
                Raise(blocks + column, marks + column, piece.Coverage(x, y));
                x += Vector512.Create((float)BlockSide);
            }
        }
    }

    /// <summary>Has the processor fetch the blocks under a box of pixels.</summary>
    public void PrefetchUnder(DirtyBounds box)
    {
        const int WordsPerBlock = BlockPixels / sizeof(uint);
        int left = box.Left >> BlockShift;
        int top = box.Top >> BlockShift;
        int columns = (box.Right >> BlockShift) - left + 1;
        int rows = (box.Bottom >> BlockShift) - top + 1;
        var corner = _blocks + (long)top * _columns + left;
        Prefetch.Rectangle((uint*)corner, columns * WordsPerBlock, rows, _columns * WordsPerBlock);
    }

    /// <summary>The centres of a block's pixels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector512<float> X, Vector512<float> Y) CentresOf(int column, int row)
    {
        var x = CentresX + Vector512.ConvertToSingle(Vector512.Create(column * BlockSide));
        var y = CentresY + Vector512.ConvertToSingle(Vector512.Create(row * BlockSide));
        return (x, y);
    }

    /// <summary>Raises each pixel of some blocks in the image to the coverage of a round pen.</summary>
    /// <param name="squaredDistances">For each block, the squares of its pixels' distances from the line.</param>
    public void AddBlocks((int Column, int Row)* places, Vector512<float>* squaredDistances, int count, float radius)
    {
        if (count == 0)
            return;

        // The first two lanes hold a column and a row. Comparing them as vectors takes no branch.
        var least = Vector128.Create(int.MaxValue);
        var greatest = Vector128<int>.Zero;
        var blocks = _blocks;
        byte* marks = _marks;
        long columns = _columns;
        long marksPerRow = _marksPerRow;
        for (nint i = 0; i < count; i++)
        {
            var place = Vector128.CreateScalarUnsafe(*(long*)(places + i)).AsInt32();
            least = Vector128.Min(least, place);
            greatest = Vector128.Max(greatest, place);

            long column = places[i].Column;
            long row = places[i].Row;
            var coverage = PieceMath.WithinRadius(radius, Vector512.Sqrt(squaredDistances[i]));
            Raise(blocks + row * columns + column, marks + row * marksPerRow + column, coverage);
        }

        _dirty.Include(least[0], least[1], greatest[0], greatest[1]);
    }

    /// <summary>Blends the pieces onto an image, and empties the mask.</summary>
    /// <param name="target">An image of the width and height that the mask was made for.</param>
    public void Flush(uint* target, in StrokeInk ink)
    {
        if (_dirty.Right < 0)
            return;

        if (_dirty.Right - _dirty.Left < SquareSide)
            FlushSquares(target, ink);
        else
            FlushRows(target, ink);
        _dirty = DirtyBounds.Empty;
    }

    /// <summary>Flushes a narrow range with one loop for several rows, since short loops are mispredicted.</summary>
    private void FlushSquares(uint* target, in StrokeInk ink)
    {
        int left = Math.Min(_dirty.Left, _marksPerRow - SquareSide);
        for (int top = _dirty.Top; top <= _dirty.Bottom; top += SquareSide)
        {
            ulong marked = 0;
            int rows = Math.Min(SquareSide, _dirty.Bottom - top + 1);
            for (int row = 0; row < rows; row++)
            {
                ulong marks = Unsafe.ReadUnaligned<ulong>(_marks + (long)(top + row) * _marksPerRow + left);
                var isMarked = Vector128.GreaterThan(Vector128.CreateScalar(marks).AsSByte(), Vector128<sbyte>.Zero);
                marked |= (ulong)isMarked.ExtractMostSignificantBits() << (row * SquareSide);
            }

            for (; marked != 0; marked &= marked - 1)
            {
                uint bit = (uint)BitOperations.TrailingZeroCount(marked);
                FlushBlock(left + (int)(bit % SquareSide), top + (int)(bit / SquareSide), target, ink);
            }
        }
    }

    private void FlushRows(uint* target, in StrokeInk ink)
    {
        for (int row = _dirty.Top; row <= _dirty.Bottom; row++)
        {
            byte* marks = _marks + (long)row * _marksPerRow;
            for (int first = _dirty.Left & -MarksPerVector; first <= _dirty.Right; first += MarksPerVector)
            {
                var isMarked = Vector512.GreaterThan(Vector512.Load(marks + first), Vector512<byte>.Zero);
                for (ulong marked = isMarked.ExtractMostSignificantBits(); marked != 0; marked &= marked - 1)
                    FlushBlock(first + BitOperations.TrailingZeroCount(marked), row, target, ink);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FlushBlock(int column, int row, uint* target, in StrokeInk ink)
    {
        var block = _blocks + (long)row * _columns + column;
        var colors = ink.ColorsOf(*block);
        *block = Vector128<byte>.Zero;
        _marks[(long)row * _marksPerRow + column] = 0;
        BlendAt(colors, target, column * BlockSide, row * BlockSide);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Raise(Vector128<byte>* block, byte* mark, Vector512<float> coverage)
    {
        var levels = Vector128.Max(*block, ToLevels(coverage));
        *block = levels;
        *mark = Unsafe.BitCast<bool, byte>(levels != Vector128<byte>.Zero);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BlendAt(Vector512<uint> top, uint* target, int x, int y)
    {
        uint* corner = target + (long)y * _width + x;
        if (x + BlockSide <= _width && y + BlockSide <= _height)
            BlendBlock(top, corner, _width);
        else
            BlendPartOfBlock(top, corner, Math.Min(BlockSide, _width - x), Math.Min(BlockSide, _height - y));
    }

    /// <summary>Rows are padded so that they do not all compete for the same places in the processor's cache.</summary>
    private static int ColumnsFor(int width)
    {
        const int BlocksPerCacheLine = 4;
        return BlocksFor(width) | BlocksPerCacheLine;
    }

    private static int MarksFor(int width) => (BlocksFor(width) + MarksPerVector - 1) / MarksPerVector * MarksPerVector;

    private static int BlocksFor(int pixels) => (pixels + BlockSide - 1) / BlockSide;

    /// <summary>
    /// The first pixel whose centre lies beyond a position. It may be one too high left of the image.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FirstPixelFrom(float position) => float.ConvertToIntegerNative<int>(position + 0.5f);

    /// <summary>
    /// The last pixel whose centre is not beyond a position. It may be one too high left of the image.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int LastPixelUpTo(float position) => float.ConvertToIntegerNative<int>(position - 0.5f);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> ToLevels(Vector512<float> coverage)
    {
        var scaled = Vector512.MultiplyAddEstimate(
            coverage,
            Vector512.Create((float)StrokeInk.FullLevel),
            Vector512.Create(LevelRounding)
        );
        var levels = Vector512.ConvertToInt32Native(scaled).AsUInt32();
        if (Avx512F.IsSupported)
            return Avx512F.ConvertToVector128Byte(levels);

        var shorts = Vector256.Narrow(levels.GetLower(), levels.GetUpper());
        return Vector128.Narrow(shorts.GetLower(), shorts.GetUpper());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void BlendBlock(Vector512<uint> top, uint* firstRow, int width)
    {
        uint* secondRow = firstRow + width;
        uint* thirdRow = secondRow + width;
        uint* fourthRow = thirdRow + width;
        var firstHalf = Vector256.Create(Vector128.Load(firstRow), Vector128.Load(secondRow));
        var secondHalf = Vector256.Create(Vector128.Load(thirdRow), Vector128.Load(fourthRow));

        var blended = Blend.Over(top, firstHalf.ToVector512Unsafe().WithUpper(secondHalf));
        blended.GetLower().GetLower().Store(firstRow);
        blended.GetLower().GetUpper().Store(secondRow);
        blended.GetUpper().GetLower().Store(thirdRow);
        blended.GetUpper().GetUpper().Store(fourthRow);
    }

    /// <summary>Blends a block that sticks out of the image's right or bottom edge.</summary>
    private void BlendPartOfBlock(Vector512<uint> top, uint* corner, int columns, int rows)
    {
        for (int y = 0; y < rows; y++)
        {
            uint* pixels = corner + y * _width;
            for (int x = 0; x < columns; x++)
                pixels[x] = Blend.Over(top[y * BlockSide + x], pixels[x]);
        }
    }
}
