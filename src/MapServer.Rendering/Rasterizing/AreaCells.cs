using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Fills rings by the even-odd rule, with the exact share of each pixel that they cover. Not thread-safe.
/// </summary>
/// <remarks>
/// Each pixel has a cell, which holds how much more of it is covered than of the pixel to its left. An edge adds its
/// signed area to the cells that it passes, and marks them as touched. A sweep then sums each row from the left, and
/// visits only the touched cells, since coverage is constant between them. Coordinates are in fixed point and areas are
/// whole numbers, so that a row's sum ends at exactly zero.
/// </remarks>
/// <param name="cells">The cells, which must be zero at first. Each <see cref="Sweep"/> zeroes them again.</param>
/// <param name="touched">A bit for each cell, zeroed likewise.</param>
internal sealed unsafe class AreaCells(int* cells, ulong* touched, int width, int height)
{
    public const int FractionBits = 8;

    /// <summary>The side of a pixel, in fixed point.</summary>
    public const int One = 1 << FractionBits;

    private const int PixelArea = One * One;

    /// <summary>A column shifted right by this is the index of the word that holds its touched bit.</summary>
    private const int WordShift = 6;

    private const int BitsPerWord = 1 << WordShift;

    /// <summary>Memory is fetched this many rows ahead of an outline or a sweep.</summary>
    private const int PrefetchedRows = 4;

    /// <summary>A point this many pixels beyond a side is outside the image however its position is rounded.</summary>
    private const double SideMargin = 1;

    private readonly int _cellsPerRow = CellsPerRow(width);
    private readonly int _wordsPerRow = WordsPerRow(width);
    private DirtyBounds _dirty = DirtyBounds.Empty;

    /// <summary>An edge on the right border of the image writes to two cells past the last pixel.</summary>
    public static int CellsPerRow(int width) => width + 2;

    public static int WordsPerRow(int width) => CellsPerRow(width) / BitsPerWord + 1;

    /// <summary>Adds the edges of a closed ring.</summary>
    public void Add(ReadOnlySpan<Xy> ring, in Affine toPixels)
    {
        // Edges to the left of the image only set the winding, so a run of them is added as one edge along the left
        // border. That edge starts where the last edge that was not to the left ended.
        var from = toPixels.Apply(ring[0]);
        double leftRunStartY = from.Y;
        for (int i = 1; i < ring.Length; i++)
        {
            var to = toPixels.Apply(ring[i]);
            if (IsInImage(from) && IsInImage(to))
            {
                // This adds many edges at once, and the loop goes on from the point that it reached.
                var reached = AddEdgesWhileInImage(ring, i, from, toPixels);
                i = reached.Index;
                to = reached.Point;
                leftRunStartY = to.Y;
            }
            else if (HasEndRightOfLeftBorder(from, to))
            {
                if (leftRunStartY != from.Y)
                    AddLeftBorderEdge(leftRunStartY, from.Y);
                if (!IsRightAboveOrBelow(from, to))
                    AddClippedEdge(from, to);
                leftRunStartY = to.Y;
            }

            // A large ring lies mostly outside the image. Edges that stay beyond one side are taken as a single edge.
            int last = LastBeyondSameSide(ring, i, to, toPixels);
            if (last != i)
            {
                // Beyond any side but the left they affect no pixel, and they end the run along the left border.
                bool endsLeftRun = to.X >= -SideMargin;
                if (endsLeftRun)
                    AddLeftBorderEdge(leftRunStartY, to.Y);

                i = last;
                to = toPixels.Apply(ring[last]);
                if (endsLeftRun)
                    leftRunStartY = to.Y;
            }

            from = to;
        }

        if (leftRunStartY != from.Y)
            AddLeftBorderEdge(leftRunStartY, from.Y);
    }

    /// <summary>Paints what the rings cover, and empties the cells.</summary>
    /// <param name="target">An image of the width and height that the cells were made for.</param>
    public void Sweep(uint* target, in Brush brush, bool antialias)
    {
        for (int y = _dirty.Top; y <= _dirty.Bottom; y++)
        {
            int* row = cells + (long)y * _cellsPerRow;
            ulong* rowTouched = touched + (long)y * _wordsPerRow;
            uint* pixels = target + (long)y * width;

            // A span of pixels with the same covered area runs from each touched cell to the next.
            int spanArea = 0;
            int spanStart = 0;
            for (int word = _dirty.Left >> WordShift; word <= _dirty.Right >> WordShift; word++)
            {
                // Visit the set bits from the lowest up.
                for (ulong bits = rowTouched[word]; bits != 0; bits &= bits - 1)
                {
                    int x = word * BitsPerWord + BitOperations.TrailingZeroCount(bits);
                    Prefetch.At(row + PrefetchedRows * _cellsPerRow + x);
                    Prefetch.At(pixels + PrefetchedRows * width + x);
                    if (spanArea != 0 && spanStart < width)
                        brush.Paint(pixels, spanStart, Math.Min(x, width), y, Coverage(spanArea, antialias));

                    spanArea += row[x];
                    row[x] = 0;
                    spanStart = x;
                }
                rowTouched[word] = 0;
            }

            if (spanArea != 0 && spanStart < width)
                brush.Paint(pixels, spanStart, width, y, Coverage(spanArea, antialias));
        }

        _dirty = DirtyBounds.Empty;
    }

    /// <summary>Follows a ring from an index for as long as its points lie past a limit in some direction.</summary>
    private static int LastBeyond(ReadOnlySpan<Xy> ring, int index, Xy direction, double limit)
    {
        int next = index + 1;
        while (next < ring.Length && ring[next].Dot(direction) > limit)
            next++;
        return next - 1;
    }

    /// <summary>Turns a signed area into a coverage from 0 to 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Coverage(int signedArea, bool antialias)
    {
        // By the even-odd rule, coverage rises up to one pixel's area, falls to nothing at two, and then repeats.
        int withinPeriod = signedArea & (2 * PixelArea - 1);
        int area = PixelArea - Math.Abs(withinPeriod - PixelArea);
        if (antialias)
            return (uint)((area * 255 + PixelArea / 2) >> (2 * FractionBits));
        return area >= PixelArea / 2 ? 255u : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ToFixed(double pixels) => double.ConvertToIntegerNative<int>(pixels * One + 0.5);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasEndRightOfLeftBorder(Xy from, Xy to) => from.X > 0 || to.X > 0;

    /// <summary>The lesser of two coordinates. Inside a loop, <see cref="Math.Min(int, int)"/> would branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Lesser(int first, int second)
    {
        int difference = first - second;
        return second + (difference & (difference >> 31));
    }

    /// <summary>The column or row that holds a fixed-point coordinate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PixelOf(int coordinate) => coordinate >> FractionBits;

    /// <summary>The fixed-point y at which the row below that of <paramref name="y"/> starts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextRowStart(int y) => (y | (One - 1)) + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInImage(Xy point) => point.X > 0 && point.X < width && point.Y >= 0 && point.Y <= height;

    /// <summary>Whether an edge is wholly right of, above or below the image, and so affects no pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsRightAboveOrBelow(Xy from, Xy to) =>
        (from.X >= width && to.X >= width) || (from.Y <= 0 && to.Y <= 0) || (from.Y >= height && to.Y >= height);

    /// <summary>
    /// Finds a side of the image that a point lies beyond, trying the left first, and follows the ring while it stays
    /// there. Returns the index of the last such point, or that of the point itself.
    /// </summary>
    private int LastBeyondSameSide(ReadOnlySpan<Xy> ring, int index, Xy pixel, in Affine toPixels)
    {
        var gradientOfX = new Xy(toPixels.StepX.X, toPixels.StepY.X);
        var gradientOfY = new Xy(toPixels.StepX.Y, toPixels.StepY.Y);
        if (pixel.X < -SideMargin)
            return LastBeyond(ring, index, gradientOfX * -1, limit: toPixels.Origin.X + SideMargin);
        if (pixel.X > width + SideMargin)
            return LastBeyond(ring, index, gradientOfX, limit: width + SideMargin - toPixels.Origin.X);
        if (pixel.Y < -SideMargin)
            return LastBeyond(ring, index, gradientOfY * -1, limit: toPixels.Origin.Y + SideMargin);
        if (pixel.Y > height + SideMargin)
            return LastBeyond(ring, index, gradientOfY, limit: height + SideMargin - toPixels.Origin.Y);
        return index;
    }

    /// <summary>
    /// Adds edges for as long as they stay in the image. This is the fast path, which needs no clipping and works in
    /// whole numbers. Returns the last point that it reached.
    /// </summary>
    /// <param name="next">The index of the point that follows <paramref name="from"/>.</param>
    private (int Index, Xy Point) AddEdgesWhileInImage(ReadOnlySpan<Xy> ring, int next, Xy from, in Affine toPixels)
    {
        int fromX = ToFixed(from.X);
        int fromY = ToFixed(from.Y);
        int minX = fromX;
        int maxX = fromX;
        int minY = fromY;
        int maxY = fromY;
        for (; next < ring.Length; next++)
        {
            var to = toPixels.Apply(ring[next]);
            if (!IsInImage(to))
                break;

            // Order the ends from top to bottom without a branch. The mask is all ones if the edge runs down, and
            // otherwise the exclusive ors swap the two x.
            int toX = ToFixed(to.X);
            int toY = ToFixed(to.Y);
            int runsDownMask = (fromY - toY) >> 31;
            int swapBits = (fromX ^ toX) & ~runsDownMask;
            int direction = (runsDownMask & 2) - 1; // 1 for down, and -1 for up.
            int upperX = fromX ^ swapBits;
            int lowerX = toX ^ swapBits;
            int upperY = Lesser(fromY, toY);
            int lowerY = fromY + toY - upperY;

            minX = Math.Min(minX, toX);
            maxX = Math.Max(maxX, toX);
            minY = Math.Min(minY, toY);
            maxY = Math.Max(maxY, toY);
            from = to;
            fromX = toX;
            fromY = toY;

            AddFixedEdge(upperX, upperY, lowerX, lowerY, direction);
        }

        MarkDirty(minX, minY, maxX, maxY);
        return (next - 1, from);
    }

    /// <summary>Adds an edge in fixed point that lies in the image, a row at a time.</summary>
    /// <param name="direction">1 if the ring runs down the edge, and -1 if it runs up.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddFixedEdge(int upperX, int upperY, int lowerX, int lowerY, int direction)
    {
        int x = upperX;
        int y = upperY;
        while (y < lowerY)
        {
            int nextY = Math.Min(lowerY, NextRowStart(y));
            int nextX = lowerX;
            if (nextY != lowerY)
                nextX = upperX + (int)((long)(lowerX - upperX) * (nextY - upperY) / (lowerY - upperY));

            int leftX = Lesser(x, nextX);
            AddInRow(PixelOf(y), leftX, rightX: x + nextX - leftX, direction * (nextY - y));
            x = nextX;
            y = nextY;
        }
    }

    /// <summary>
    /// Adds an edge that may cross the sides of the image. What lies to the left is moved onto the left border, and
    /// what lies to the right is dropped.
    /// </summary>
    private void AddClippedEdge(Xy from, Xy to)
    {
        bool isWithinWidth = from.X >= 0 && to.X >= 0 && from.X <= width && to.X <= width;
        if (isWithinWidth)
        {
            AddEdgeWithinWidth(from.X, from.Y, to.X, to.Y);
            return;
        }

        double slope = (to.Y - from.Y) / (to.X - from.X);
        double fromX = Math.Clamp(from.X, 0, width);
        double toX = Math.Clamp(to.X, 0, width);
        double fromY = fromX == from.X ? from.Y : from.Y + (fromX - from.X) * slope;
        double toY = toX == to.X ? to.Y : to.Y + (toX - to.X) * slope;

        if (from.X < 0)
            AddLeftBorderEdge(from.Y, fromY);
        AddEdgeWithinWidth(fromX, fromY, toX, toY);
        if (to.X < 0)
            AddLeftBorderEdge(toY, to.Y);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddLeftBorderEdge(double fromY, double toY) => AddEdgeWithinWidth(fromX: 0, fromY, toX: 0, toY);

    /// <summary>Adds an edge whose x stays within the image, and drops what lies above or below the image.</summary>
    private void AddEdgeWithinWidth(double fromX, double fromY, double toX, double toY)
    {
        int direction = fromY < toY ? 1 : -1;
        if (direction < 0)
        {
            (fromX, toX) = (toX, fromX);
            (fromY, toY) = (toY, fromY);
        }

        int y = ToFixed(double.ClampNative(fromY, 0, height));
        int endY = ToFixed(double.ClampNative(toY, 0, height));
        if (y == endY)
            return;

        // Each x that comes from the slope is clamped to the edge's own range, which rounding could make it leave.
        double slope = (toX - fromX) / (toY - fromY);
        double minX = double.MinNative(fromX, toX);
        double maxX = double.MaxNative(fromX, toX);

        // An edge that starts above the image starts, for the cells, where it crosses the top border.
        double startX = fromY >= 0 ? fromX : double.ClampNative(fromX - fromY * slope, minX, maxX);
        int x = ToFixed(startX);
        MarkDirty(ToFixed(minX), y, ToFixed(maxX), endY);

        while (y < endY)
        {
            int nextY = Math.Min(endY, NextRowStart(y));
            double exitX;
            bool reachesEdgeEnd = nextY == endY && toY <= height;
            if (reachesEdgeEnd)
                exitX = toX;
            else
                exitX = double.ClampNative(fromX + ((double)nextY / One - fromY) * slope, minX, maxX);
            int nextX = ToFixed(exitX);

            AddInRow(PixelOf(y), Math.Min(x, nextX), Math.Max(x, nextX), direction * (nextY - y));
            x = nextX;
            y = nextY;
        }
    }

    /// <summary>Notes the cells that edges within these fixed-point limits write to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MarkDirty(int minX, int minY, int maxX, int maxY) =>
        _dirty.Include(PixelOf(minX), PixelOf(minY), PixelOf(maxX) + 1, PixelOf(maxY - 1));

    /// <summary>
    /// Adds the piece of an edge that lies in one row, a column at a time. In each column, the area to the right of the
    /// edge goes to that column's cell. The area to its left goes to the next cell, from which on the whole rise
    /// counts.
    /// </summary>
    /// <param name="rise">The height of the piece in fixed point, negative if the ring runs up.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddInRow(int y, int leftX, int rightX, int rise)
    {
        int* row = cells + (long)y * _cellsPerRow;
        ulong* rowTouched = touched + (long)y * _wordsPerRow;
        Prefetch.At(row + PrefetchedRows * _cellsPerRow + PixelOf(leftX));
        Prefetch.At(row - PrefetchedRows * _cellsPerRow + PixelOf(leftX));

        int x = leftX;
        int riseAtX = 0;
        for (int column = PixelOf(leftX); ; column++)
        {
            int nextX = Math.Min(rightX, (column + 1) << FractionBits);
            int riseAtNextX = nextX == rightX ? rise : rise * (nextX - leftX) / (rightX - leftX);
            int riseInColumn = riseAtNextX - riseAtX;

            // The area to the left is a trapezium between the column's left side and the edge.
            int twiceMeanWidth = x + nextX - (column << (FractionBits + 1));
            int areaToLeft = (riseInColumn * twiceMeanWidth) >> 1;
            row[column] += riseInColumn * One - areaToLeft;
            row[column + 1] += areaToLeft;

            // A shift uses only the low six bits of its count, which are the column's place within its word.
            rowTouched[column >> WordShift] |= 1UL << column;
            rowTouched[(column + 1) >> WordShift] |= 1UL << (column + 1);

            if (nextX == rightX)
                return;
            x = nextX;
            riseAtX = riseAtNextX;
        }
    }
}
