using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Fills rings by the even-odd rule with the exact share of each pixel that they cover. Each edge adds its signed area to
/// the cells that it passes, in whole numbers so that a row's sum ends at zero, and a sweep visits only those cells. Not thread-safe.
/// </summary>
/// <param name="cells">Zeroed, like <paramref name="touched"/>, and zeroed again by each <see cref="Sweep"/>.</param>
internal sealed unsafe class AreaCells(int* cells, ulong* touched, int width, int height)
{
    private const int One = 256,
        Whole = One * One;
    private readonly int _stride = StrideOf(width),
        _words = WordsOf(width);
    private int _left = int.MaxValue,
        _top = int.MaxValue,
        _right = -1,
        _bottom = -1;

    public static int StrideOf(int width) => width + 2;

    public static int WordsOf(int width) => (width + 2) / 64 + 1;

    public void Add(ReadOnlySpan<Xy> ring, in Affine toPixels)
    {
        // Edges to the left of the image only set the winding, so a run of them counts as one.
        Xy from = toPixels.Apply(ring[0]);
        double runStart = from.Y;
        for (int i = 1; i < ring.Length; i++)
        {
            var to = toPixels.Apply(ring[i]);
            if (IsInside(from) && IsInside(to))
            {
                (i, to) = AddRun(ring, i, from, toPixels);
                runStart = to.Y;
            }
            else if (from.X > 0 || to.X > 0)
            {
                if (runStart != from.Y)
                    AddInside(0, runStart, 0, from.Y);
                if (
                    !(
                        from.X >= width && to.X >= width
                        || from.Y <= 0 && to.Y <= 0
                        || from.Y >= height && to.Y >= height
                    )
                )
                {
                    AddEdge(from, to);
                }

                runStart = to.Y;
            }
            from = to;
        }
        if (runStart != from.Y)
            AddInside(0, runStart, 0, from.Y);
    }

    /// <summary>Paints what the rings cover into rows of this width, and empties the cells.</summary>
    public void Sweep(uint* target, in Brush brush, bool antialias)
    {
        for (int y = _top; y <= _bottom; y++)
        {
            int* row = cells + (long)y * _stride;
            ulong* marks = touched + (long)y * _words;
            uint* pixels = target + (long)y * width;
            int sum = 0,
                start = 0;
            for (int word = _left >> 6; word <= _right >> 6; word++)
            {
                for (ulong bits = marks[word]; bits != 0; bits &= bits - 1)
                {
                    int x = word * 64 + BitOperations.TrailingZeroCount(bits);
                    if (sum != 0 && start < width)
                        brush.Paint(pixels, start, Math.Min(x, width), y, Cover(sum, antialias));
                    sum += row[x];
                    row[x] = 0;
                    start = x;
                }
                marks[word] = 0;
            }
            if (sum != 0 && start < width)
                brush.Paint(pixels, start, width, y, Cover(sum, antialias));
        }
        (_left, _top, _right, _bottom) = (int.MaxValue, int.MaxValue, -1, -1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Cover(int sum, bool antialias)
    {
        int area = Whole - Math.Abs((sum & 2 * Whole - 1) - Whole);
        return antialias ? (uint)(area * 255 + Whole / 2 >> 16)
            : area >= Whole / 2 ? 255u
            : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Fixed(double value) => double.ConvertToIntegerNative<int>(value * One + 0.5);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInside(Xy point) => point.X > 0 && point.X < width && point.Y >= 0 && point.Y <= height;

    /// <summary>Adds edges while they stay inside the image, where nothing needs clipping. Gives the last point that it reached.</summary>
    private (int Index, Xy Point) AddRun(ReadOnlySpan<Xy> ring, int next, Xy from, in Affine toPixels)
    {
        int x = Fixed(from.X),
            y = Fixed(from.Y),
            left = x,
            right = x,
            top = y,
            bottom = y;
        for (; next < ring.Length && toPixels.Apply(ring[next]) is var to && IsInside(to); next++)
        {
            int toX = Fixed(to.X),
                toY = Fixed(to.Y),
                down = y - toY >> 31,
                swapX = (x ^ toX) & ~down,
                sign = down & 2;
            int upperX = x ^ swapX,
                lowerX = toX ^ swapX,
                upperY = Math.Min(y, toY),
                lowerY = Math.Max(y, toY);
            (x, y, from, left, right, top, bottom) = (
                toX,
                toY,
                to,
                Math.Min(left, toX),
                Math.Max(right, toX),
                Math.Min(top, toY),
                Math.Max(bottom, toY)
            );
            for (int atX = upperX, atY = upperY; atY < lowerY; )
            {
                int nextY = Math.Min(lowerY, (atY | One - 1) + 1),
                    nextX = nextY == lowerY
                        ? lowerX
                        : upperX + (int)((long)(lowerX - upperX) * (nextY - upperY) / (lowerY - upperY));
                AddInRow(atY >> 8, Math.Min(atX, nextX), Math.Max(atX, nextX), (sign - 1) * (nextY - atY));
                (atX, atY) = (nextX, nextY);
            }
        }
        (_left, _right, _top, _bottom) = (
            Math.Min(_left, left >> 8),
            Math.Max(_right, (right >> 8) + 1),
            Math.Min(_top, top >> 8),
            Math.Max(_bottom, bottom - 1 >> 8)
        );
        return (next - 1, from);
    }

    private void AddEdge(Xy from, Xy to)
    {
        if (from.X >= 0 && to.X >= 0 && from.X <= width && to.X <= width)
        {
            AddInside(from.X, from.Y, to.X, to.Y);
            return;
        }

        double fromX = Math.Clamp(from.X, 0, width),
            toX = Math.Clamp(to.X, 0, width),
            slope = (to.Y - from.Y) / (to.X - from.X);
        double fromY = fromX == from.X ? from.Y : from.Y + (fromX - from.X) * slope,
            toY = toX == to.X ? to.Y : to.Y + (toX - to.X) * slope;
        if (from.X < 0)
            AddInside(0, from.Y, 0, fromY);
        AddInside(fromX, fromY, toX, toY);
        if (to.X < 0)
            AddInside(0, toY, 0, to.Y);
    }

    /// <summary>For an edge whose x stays within the image.</summary>
    private void AddInside(double fromX, double fromY, double toX, double toY)
    {
        int sign = fromY < toY ? 1 : -1;
        if (sign < 0)
            (fromX, fromY, toX, toY) = (toX, toY, fromX, fromY);
        int y = Fixed(double.ClampNative(fromY, 0, height)),
            end = Fixed(double.ClampNative(toY, 0, height));
        if (y == end)
            return;

        double slope = (toX - fromX) / (toY - fromY),
            least = double.MinNative(fromX, toX),
            most = double.MaxNative(fromX, toX);
        int x = Fixed(fromY >= 0 ? fromX : double.ClampNative(fromX - fromY * slope, least, most));
        (_left, _right, _top, _bottom) = (
            Math.Min(_left, Fixed(least) >> 8),
            Math.Max(_right, (Fixed(most) >> 8) + 1),
            Math.Min(_top, y >> 8),
            Math.Max(_bottom, end - 1 >> 8)
        );
        while (y < end)
        {
            int nextY = Math.Min(end, (y | One - 1) + 1);
            int nextX = Fixed(
                nextY == end && toY <= height
                    ? toX
                    : double.ClampNative(fromX + ((double)nextY / One - fromY) * slope, least, most)
            );
            AddInRow(y >> 8, Math.Min(x, nextX), Math.Max(x, nextX), sign * (nextY - y));
            (x, y) = (nextX, nextY);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddInRow(int y, int from, int to, int rise)
    {
        int* row = cells + (long)y * _stride;
        ulong* marks = touched + (long)y * _words;
        int done = 0;
        for (int x = from, column = from >> 8; ; column++)
        {
            int next = Math.Min(to, column + 1 << 8),
                risen = next == to ? rise : rise * (next - from) / (to - from);
            int beyond = (risen - done) * (x + next - (column << 9)) >> 1;
            row[column] += (risen - done) * One - beyond;
            row[column + 1] += beyond;
            marks[column >> 6] |= 1UL << column;
            marks[column + 1 >> 6] |= 1UL << column + 1;
            if (next == to)
                return;
            (x, done) = (next, risen);
        }
    }
}
