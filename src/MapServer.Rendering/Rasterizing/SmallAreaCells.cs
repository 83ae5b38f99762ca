using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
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
/// <param name="width">A multiple of <see cref="StepColumns"/>.</param>
/// <param name="height">A multiple of <see cref="StepRows"/>.</param>
/// <param name="memory">
/// Room of <see cref="Bytes"/> for the cells, which must be zero at first. Each fill zeroes them again.
/// </param>
internal sealed unsafe class SmallAreaCells(byte* memory, int width, int height)
{
    public const int Bytes = sizeof(int) * CellsPerRow * Rows;

    // Pixels are painted in rectangles of this size, which fill one vector.
    public const int StepColumns = 8;
    public const int StepRows = 2;

    private const int MaxSidePixels = 128;
    private const int MaxPoints = 256;

    /// <summary>A row has room for the widest vector on each side of the shape, and to spare.</summary>
    private const int CellsPerRow = MaxSidePixels + 48;

    /// <summary>A shape can touch one row more than its height, and its sums end in the row after that.</summary>
    private const int Rows = MaxSidePixels + 2 + StepRows;

    private const int FractionBits = AreaCells.FractionBits;
    private const int One = AreaCells.One;

    private readonly int* _cells = (int*)memory;

    /// <summary>The points of all rings of the shape, one ring after another.</summary>
    private readonly FixedPoint[] _points = new FixedPoint[MaxPoints];

    /// <summary>
    /// Fills a shape with a plain colour. Paints nothing and returns false if the shape or the brush does not suit.
    /// </summary>
    /// <param name="target">An image of the width and height that the cells were made for.</param>
    /// <param name="stroker">Is told where the shape lies, since its outline may come next.</param>
    public bool TryFill(in PlacedShape shape, uint* target, in Brush brush, bool antialias, Stroker stroker)
    {
        if (brush.Texture != null || !TryPlacePoints(shape, out var min, out var max))
            return false;

        // The cells start on a whole step, so that no step lies across a border of the image.
        int left = (min.X >> FractionBits) & -StepColumns;
        int top = (min.Y >> FractionBits) & -StepRows;
        var box = new DirtyBounds(left, top, max.X >> FractionBits, max.Y >> FractionBits);
        PrefetchPixels(box, target);
        stroker.PrefetchUnder(box);
        AddRings(shape, origin: new FixedPoint(left << FractionBits, top << FractionBits));
        Sweep(box, target, brush, antialias);
        return true;
    }

    /// <summary>Gives x and y in the first two lanes. Values out of range saturate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<int> ToFixed(Vector128<double> pixel)
    {
        var rounded = Vector128.Floor(pixel * One + Vector128.Create(0.5));
        var limited = Vector128.ClampNative(
            rounded,
            Vector128.Create((double)int.MinValue),
            Vector128.Create((double)int.MaxValue)
        );
        if (Sse2.IsSupported)
            return Sse2.ConvertToVector128Int32(limited);
        return Vector128.Create((int)limited[0], (int)limited[1], 0, 0);
    }

    /// <summary>Does for a vector what <see cref="AreaCells"/> does to turn a signed area into a coverage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<uint> Coverage(Vector512<int> signedArea, bool antialias)
    {
        const int PixelArea = One * One;
        var half = Vector512.Create<int>(PixelArea / 2);
        var whole = Vector512.Create<int>(PixelArea);
        var withinPeriod = signedArea & Vector512.Create<int>(2 * PixelArea - 1);
        var area = whole - Vector512.Abs(withinPeriod - whole);
        if (!antialias)
            return Vector512.GreaterThanOrEqual(area, half).AsUInt32() & Vector512.Create<uint>(255);

        var areaTimes255 = (area << 8) - area;
        return (areaTimes255 + half).AsUInt32() >> (2 * FractionBits);
    }

    /// <summary>Converts the points of the rings to pixels. Returns false unless they make a small shape.</summary>
    private bool TryPlacePoints(in PlacedShape shape, out FixedPoint min, out FixedPoint max)
    {
        min = default;
        max = default;
        var least = Vector128.Create(int.MaxValue);
        var greatest = Vector128.Create(int.MinValue);
        var origin = Vector128.Create(shape.ToPixels.Origin.X, shape.ToPixels.Origin.Y);
        var stepX = Vector128.Create(shape.ToPixels.StepX.X, shape.ToPixels.StepX.Y);
        var stepY = Vector128.Create(shape.ToPixels.StepY.X, shape.ToPixels.StepY.Y);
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
                var point = ToFixed(origin + (stepX * ring[i].X + stepY * ring[i].Y));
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
        var color = Vector512.Create(brush.Color);
        bool isOpaque = brush.Color >= Blend.OpaqueBlack;
        nint stride = width;
        for (int x = box.Left; x <= box.Right; x += StepColumns)
        {
            uint visibleRows = (uint)x < (uint)width ? (uint)height : 0;
            int* cells = _cells + (x - box.Left);
            var lowerArea = Vector256<int>.Zero;
            for (int y = box.Top; y <= box.Bottom; y += StepRows)
            {
                var upperArea = lowerArea + Take(cells);
                lowerArea = upperArea + Take(cells + CellsPerRow);
                cells += StepRows * CellsPerRow;
                if ((uint)y >= visibleRows)
                    continue;

                uint* pixels = target + y * stride + x;
                var coverage = Coverage(upperArea.ToVector512Unsafe().WithUpper(lowerArea), antialias);
                var below = Vector256.Load(pixels).ToVector512Unsafe().WithUpper(Vector256.Load(pixels + stride));
                var painted = Brush.Paint(color, isOpaque, coverage, below);
                painted.GetLower().Store(pixels);
                painted.GetUpper().Store(pixels + stride);
            }

            Vector256<int>.Zero.Store(cells);
        }
    }

    /// <summary>Reads a step's width of cells, and empties them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Take(int* cells)
    {
        var values = Vector256.Load(cells);
        Vector256<int>.Zero.Store(cells);
        return values;
    }

    /// <summary>A position in pixels, in fixed point.</summary>
    private readonly record struct FixedPoint(int X, int Y);
}
