using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Fills small shapes as <see cref="AreaCells"/> fills any shape, but a vector of pixels at a time. Not thread-safe.
/// </summary>
/// <remarks>
/// The cells cover only the shape's own box, so they stay in the processor's cache and no edge is clipped. A cell holds
/// how much more of its pixel is covered than of the pixel above. Sums then run down the columns, and neighbouring
/// columns are independent of each other.
/// </remarks>
/// <param name="memory">
/// Room of <see cref="Bytes"/> for the cells, which must be zero at first. Each fill zeroes them again.
/// </param>
internal sealed unsafe class SmallAreaCells(byte* memory, int width, int height)
{
    public const int Bytes = sizeof(int) * CellsPerRow * Rows;

    private const int MaxSidePixels = 128;
    private const int MaxPoints = 256;

    /// <summary>A row has room for the widest vector on each side of the shape, and to spare.</summary>
    private const int CellsPerRow = MaxSidePixels + 48;

    /// <summary>A shape can touch one row more than its height, and its sums end in the row after that.</summary>
    private const int Rows = MaxSidePixels + 2;

    private const int FractionBits = AreaCells.FractionBits;
    private const int One = AreaCells.One;

    private readonly int* _cells = (int*)memory;

    /// <summary>The points of all rings of the shape, one ring after another.</summary>
    private readonly FixedPoint[] _points = new FixedPoint[MaxPoints];

    /// <summary>
    /// Fills a shape with a plain colour. Paints nothing and returns false if the shape or the brush does not suit.
    /// </summary>
    /// <param name="target">An image of the width and height that the cells were made for.</param>
    public bool TryFill(in PlacedShape shape, uint* target, in Brush brush, bool antialias)
    {
        if (brush.Texture != null || !TryPlacePoints(shape, out var min, out var max))
            return false;

        // The cells start on a whole vector, so that no vector lies across the left border of the image.
        int left = (min.X >> FractionBits) & -Vector<int>.Count;
        int top = min.Y >> FractionBits;
        var box = new DirtyBounds(left, top, max.X >> FractionBits, max.Y >> FractionBits);
        PrefetchPixels(box, target);
        AddRings(shape, origin: new FixedPoint(left << FractionBits, top << FractionBits));
        Sweep(box, target, brush, antialias);
        return true;
    }

    /// <summary>Gives x and y in the first two lanes. Values out of range saturate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<int> ToFixed(Xy pixel) =>
        Vector128.Create((int)Math.Floor(pixel.X * One + 0.5), (int)Math.Floor(pixel.Y * One + 0.5), 0, 0);

    /// <summary>Does for a vector what <see cref="AreaCells"/> does to turn a signed area into a coverage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Coverage(Vector<int> signedArea, bool antialias)
    {
        const int PixelArea = One * One;
        var half = new Vector<int>(PixelArea / 2);
        var whole = new Vector<int>(PixelArea);
        var withinPeriod = signedArea & new Vector<int>(2 * PixelArea - 1);
        var area = whole - Vector.Abs(withinPeriod - whole);
        if (!antialias)
            return Vector.AsVectorUInt32(Vector.GreaterThanOrEqual(area, half)) & new Vector<uint>(255);

        var areaTimes255 = (area << 8) - area;
        return Vector.AsVectorUInt32((areaTimes255 + half) >> (2 * FractionBits));
    }

    /// <summary>Converts the points of the rings to pixels. Returns false unless they make a small shape.</summary>
    private bool TryPlacePoints(in PlacedShape shape, out FixedPoint min, out FixedPoint max)
    {
        min = default;
        max = default;
        var least = Vector128.Create(int.MaxValue);
        var greatest = Vector128.Create(int.MinValue);
        var toPixels = shape.ToPixels;
        var free = _points.AsSpan();
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;

            var ring = shape.Shapes.PointsOf(part);
            if (ring.Length > free.Length)
                return false;

            for (int i = 0; i < ring.Length; i++)
            {
                var point = ToFixed(toPixels.Apply(ring[i]));
                free[i] = new FixedPoint(point[0], point[1]);
                least = Vector128.Min(least, point);
                greatest = Vector128.Max(greatest, point);
            }
            free = free[ring.Length..];
        }

        min = new FixedPoint(least[0], least[1]);
        max = new FixedPoint(greatest[0], greatest[1]);
        bool hasRings = free.Length < MaxPoints;
        return hasRings && (long)max.X - min.X <= MaxSidePixels * One && (long)max.Y - min.Y <= MaxSidePixels * One;
    }

    /// <summary>Has the pixels under a box fetched while the edges are added.</summary>
    private void PrefetchPixels(DirtyBounds box, uint* target)
    {
        int left = Math.Clamp(box.Left, 0, width - 1);
        int top = Math.Clamp(box.Top, 0, height - 1);
        int right = Math.Clamp(box.Right, 0, width - 1);
        int bottom = Math.Clamp(box.Bottom, 0, height - 1);
        Prefetch.Rectangle(target + (long)top * width + left, right - left + 1, bottom - top + 1, width);
    }

    /// <param name="origin">Where the first cell's corner lies in the image.</param>
    private void AddRings(in PlacedShape shape, FixedPoint origin)
    {
        ReadOnlySpan<FixedPoint> points = _points;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;

            var ring = points[..shape.Shapes.PointsOf(part).Length];
            for (int i = 1; i < ring.Length; i++)
                AddEdge(ring[i - 1].X - origin.X, ring[i - 1].Y - origin.Y, ring[i].X - origin.X, ring[i].Y - origin.Y);
            points = points[ring.Length..];
        }
    }

    /// <summary>Adds the area below an edge, which is positive if the edge runs right. Each lane is a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddEdge(int fromX, int fromY, int toX, int toY)
    {
        const float LeastRise = 1e-6f;
        if (fromX == toX)
            return;

        // Order the ends from left to right without a branch. The mask is all ones if the edge runs left.
        int runsLeftMask = (toX - fromX) >> 31;
        int swapX = (fromX ^ toX) & runsLeftMask;
        int swapY = (fromY ^ toY) & runsLeftMask;
        int leftX = fromX ^ swapX;
        int leftY = fromY ^ swapY;
        int rightX = toX ^ swapX;
        int rightY = toY ^ swapY;
        int upwardRise = (rightY - leftY) & ((rightY - leftY) >> 31);
        int firstRow = (leftY + upwardRise) >> FractionBits;
        int lastRow = (rightY - upwardRise) >> FractionBits;

        // From here on x is in fixed point from the edge's left end, and y is in pixels from the top of its first row.
        var run = new Vector<float>(rightX - leftX);
        var slope = new Vector<float>((float)(rightY - leftY) / ((rightX - leftX) * One));
        var startY = new Vector<float>((leftY - (firstRow << FractionBits)) * (1f / One));
        var signedRowHeight = new Vector<float>((runsLeftMask | 1) * One);
        for (int column = leftX >> FractionBits; (column << FractionBits) < rightX; column += Vector<int>.Count)
        {
            var columnX = new Vector<float>((column << FractionBits) - leftX) + Vector<float>.Indices * One;
            var entryX = Vector.ClampNative(columnX, Vector<float>.Zero, run);
            var exitX = Vector.MinNative(columnX + new Vector<float>(One), run);
            var wholeArea = (exitX - entryX) * signedRowHeight;

            var entryY = startY + entryX * slope;
            var exitY = startY + exitX * slope;
            var upperY = Vector.MinNative(entryY, exitY);
            var lowerY = Vector.MaxNative(entryY, exitY);
            var rise = lowerY - upperY;
            var halfPerRise = new Vector<float>(0.5f) / Vector.MaxNative(rise, new Vector<float>(LeastRise));

            int* cells = _cells + firstRow * CellsPerRow + column;
            var rowBottom = Vector<float>.One;
            var depthAbove = Vector<float>.Zero;
            var areaAbove = Vector<int>.Zero;
            for (int row = firstRow; row <= lastRow; row++)
            {
                // Between the edge and the row's bottom lie a triangle and a rectangle. This is their mean depth.
                var triangleHeight = Vector.ClampNative(rowBottom - upperY, Vector<float>.Zero, rise);
                var rectangleHeight = Vector.MaxNative(rowBottom - lowerY, Vector<float>.Zero);
                var depth = triangleHeight * triangleHeight * halfPerRise + rectangleHeight;

                var area = Vector.ConvertToInt32Native((depth - depthAbove) * wholeArea);
                Vector.Store(Vector.Load(cells) + area - areaAbove, cells);
                depthAbove = depth;
                areaAbove = area;
                rowBottom += Vector<float>.One;
                cells += CellsPerRow;
            }

            Vector.Store(Vector.Load(cells) + Vector.ConvertToInt32Native(wholeArea) - areaAbove, cells);
        }
    }

    /// <summary>Paints the pixels of a box that lie in the image, and empties the cells.</summary>
    private void Sweep(DirtyBounds box, uint* target, Brush brush, bool antialias)
    {
        int columns = box.Right - box.Left + 1;
        int lastWholeVectorX = width - Vector<int>.Count;
        int* row = _cells;
        for (int y = box.Top; y <= box.Bottom; y++)
        {
            bool isRowInImage = (uint)y < (uint)height;
            uint* pixels = target + (long)y * width;
            for (int column = 0; column < columns; column += Vector<int>.Count)
            {
                // The sum so far is handed down to the cells below.
                int* cells = row + column;
                var area = Vector.Load(cells);
                Vector.Store(Vector<int>.Zero, cells);
                Vector.Store(Vector.Load(cells + CellsPerRow) + area, cells + CellsPerRow);

                int x = box.Left + column;
                if (!isRowInImage || x < 0)
                    continue;

                if (x <= lastWholeVectorX)
                    brush.Paint(pixels + x, Coverage(area, antialias));
                else if (x < width)
                    PaintRowEnd(pixels + x, width - x, brush.Color, Coverage(area, antialias));
            }
            row += CellsPerRow;
        }

        for (int column = 0; column < columns; column += Vector<int>.Count)
            Vector.Store(Vector<int>.Zero, row + column);
    }

    /// <summary>Paints the last pixels of a row, which do not fill a vector.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void PaintRowEnd(uint* pixels, int count, uint color, Vector<uint> coverage)
    {
        for (int x = 0; x < count; x++)
            new Brush(color).Paint(pixels, x, x + 1, y: 0, coverage[x]);
    }

    /// <summary>A position in pixels, in fixed point.</summary>
    private readonly record struct FixedPoint(int X, int Y);
}
