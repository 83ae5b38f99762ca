using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Draws lines with round ends and joins. Not thread-safe.</summary>
/// <remarks>
/// Each pixel has a cell that keeps its nearness to the nearest segment. Nearness falls with the square of the
/// distance, from <see cref="MaxNearness"/> on the segment to zero at the radius, so adding a segment takes no square
/// root. A flush turns nearness into coverage and blends each pixel once, so a translucent line does not darken where
/// it meets itself.
/// </remarks>
/// <param name="cells">The cells, which must be zero at first. Each <see cref="Flush"/> zeroes them again.</param>
internal sealed unsafe class StrokeMask(ushort* cells, int width, int height)
{
    private const float MaxNearness = ushort.MaxValue;

    /// <summary>How many shades an edge has. More would be no more exact, and would make a PNG larger.</summary>
    private const float CoverageLevels = 31;

    /// <summary>Without antialiasing, a pixel is painted if more of it than this is covered.</summary>
    private const float AliasedThreshold = 0.499f;

    /// <summary>How many pixels of a row are measured against a segment at once.</summary>
    private const int PixelsPerStep = 8;

    /// <summary>From this width of a segment's box, it pays to find the columns that matter in each row.</summary>
    private const int WideBoxPixels = 16;

    /// <summary>Keeps a segment of no length from causing a division by zero.</summary>
    private const float MinLengthSquared = 1e-12f;

    private readonly int _cellsPerRow = CellsPerRow(width);
    private DirtyBounds _dirty = DirtyBounds.Empty;

    /// <summary>The distance from a line, in pixels, at which a pixel's centre gets no more coverage.</summary>
    private float _radius;

    private float _nearnessPerSquarePixel;

    /// <summary>The alpha of a wholly covered pixel, up to 255.</summary>
    private float _fullAlpha;

    /// <summary>Rows are padded, because both adding and flushing run past the last pixel by whole vectors.</summary>
    public static int CellsPerRow(int width) => width + PixelsPerStep + 2 * Vector<ushort>.Count;

    /// <summary>
    /// Sets the width of the lines, while the mask is empty. A line under one pixel wide is drawn one pixel wide, and
    /// fainter.
    /// </summary>
    public void Begin(double lineWidth)
    {
        _radius = (float)(Math.Max(1, lineWidth) / 2 + 0.5);
        _nearnessPerSquarePixel = MaxNearness / (_radius * _radius);
        _fullAlpha = (float)Math.Min(1, lineWidth) * 255;
    }

    /// <summary>Adds a line. A single point is a segment from itself to itself, which draws a dot.</summary>
    public void Add(ReadOnlySpan<Xy> points, in Affine toPixels)
    {
        var paddedImage = new Box(-_radius, -_radius, width + _radius, height + _radius);
        var from = toPixels.Apply(points[0]);
        int firstEnd = Math.Min(1, points.Length - 1);
        for (int i = firstEnd; i < points.Length; i++)
        {
            var to = toPixels.Apply(points[i]);
            if (paddedImage.Contains(from) && paddedImage.Contains(to))
                AddSegment((float)from.X, (float)from.Y, (float)to.X, (float)to.Y);
            else if (Polylines.Clip(from, to, paddedImage) is { } inside)
                AddPartOfSegment(from, to, inside.Enter, inside.Leave);
            from = to;
        }
    }

    /// <summary>Blends the lines onto an image in a premultiplied colour, and empties the mask.</summary>
    /// <param name="target">An image of the width and height that the mask was made for.</param>
    public void Flush(uint* target, uint color, bool antialias)
    {
        // One vector of cells stands for two vectors of pixels.
        int lanes = Vector<uint>.Count;
        uint* rowEndCopy = stackalloc uint[2 * lanes];
        var ink = new Vector<uint>(color);
        var radius = new Vector<float>(_radius);
        var radiusSquared = new Vector<float>(_radius * _radius);
        var squarePixelsPerNearness = new Vector<float>(1 / _nearnessPerSquarePixel);
        var alphaPerLevel = new Vector<float>(_fullAlpha / CoverageLevels);

        for (int y = _dirty.Top; y <= _dirty.Bottom; y++)
        {
            ushort* row = cells + (long)y * _cellsPerRow;
            for (int x = _dirty.Left; x <= _dirty.Right; x += 2 * lanes)
            {
                var nearness = Vector.Load(row + x);
                if (nearness == Vector<ushort>.Zero)
                    continue;

                Vector<ushort>.Zero.Store(row + x);
                int remainingPixels = width - x;
                if (remainingPixels <= 0)
                    continue;

                // The image's rows have no padding, so the last few pixels of one are blended in a copy.
                uint* pixels = target + (long)y * width + x;
                bool isRowEnd = remainingPixels < 2 * lanes;
                uint* blended = isRowEnd ? rowEndCopy : pixels;
                if (isRowEnd)
                    Unsafe.CopyBlock(rowEndCopy, pixels, sizeof(uint) * (uint)remainingPixels);

                for (int half = 0; half < 2; half++)
                {
                    var widened = half == 0 ? Vector.WidenLower(nearness) : Vector.WidenUpper(nearness);
                    var halfNearness = Vector.ConvertToSingle(Vector.AsVectorInt32(widened));
                    var distanceSquared = radiusSquared - halfNearness * squarePixelsPerNearness;
                    var distance = Vector.SquareRoot(Vector.MaxNative(distanceSquared, Vector<float>.Zero));
                    var coverage = Vector.MinNative(radius - distance, Vector<float>.One);
                    var alpha = antialias ? SmoothAlpha(coverage, alphaPerLevel) : AliasedAlpha(coverage);

                    uint* halfPixels = blended + half * lanes;
                    var top = Blend.Scale(ink, Vector.AsVectorUInt32(alpha));
                    Blend.Over(top, Vector.Load(halfPixels)).Store(halfPixels);
                }

                if (isRowEnd)
                    Unsafe.CopyBlock(pixels, rowEndCopy, sizeof(uint) * (uint)remainingPixels);
            }
        }

        _dirty = DirtyBounds.Empty;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> SmoothAlpha(Vector<float> coverage, Vector<float> alphaPerLevel)
    {
        var level = Vector.Round(coverage * CoverageLevels);
        return Vector.ConvertToInt32Native(level * alphaPerLevel + new Vector<float>(0.5f));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> AliasedAlpha(Vector<float> coverage) =>
        Vector.GreaterThan(coverage, new Vector<float>(AliasedThreshold)) & new Vector<int>(255);

    private void AddPartOfSegment(Xy from, Xy to, double startShare, double endShare)
    {
        var start = from + (to - from) * startShare;
        var end = from + (to - from) * endShare;
        AddSegment((float)start.X, (float)start.Y, (float)end.X, (float)end.Y);
    }

    /// <summary>Raises the cell of each pixel around a segment to the pixel's nearness to that segment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddSegment(float fromX, float fromY, float toX, float toY)
    {
        // Find the box of the pixels whose centres can be within the radius.
        float radius = _radius;
        float margin = radius - 0.5f;
        int left = Math.Max(0, Truncate(float.MinNative(fromX, toX) - margin));
        int right = Math.Min(width - 1, Truncate(float.MaxNative(fromX, toX) + margin));
        int top = Math.Max(0, Truncate(float.MinNative(fromY, toY) - margin));
        int bottom = Math.Min(height - 1, Truncate(float.MaxNative(fromY, toY) + margin));
        _dirty.Include(left, top, right + (PixelsPerStep - 1), bottom);

        float dx = toX - fromX;
        float dy = toY - fromY;
        float inverseLengthSquared = 1 / float.MaxNative(dx * dx + dy * dy, MinLengthSquared);
        var alongX = Vector256.Create(dx);
        var alongY = Vector256.Create(dy);
        var nearnessPerSquarePixel = Vector256.Create(_nearnessPerSquarePixel);
        var pixelCenters = Vector256.Create(0.5f, 1.5f, 2.5f, 3.5f, 4.5f, 5.5f, 6.5f, 7.5f);
        var offsetsAtColumnZero = pixelCenters - Vector256.Create(fromX);

        // A long slanted segment leaves most of its box empty. Each row then visits only a run around the line.
        bool isSlanted = right - left >= WideBoxPixels && Math.Abs(dy) > 1;
        float slope = isSlanted ? dx / dy : 0;

        // A row crosses the line at a slant, so the run is longer than the line is wide.
        float halfRun = isSlanted ? radius * MathF.Sqrt(1 + slope * slope) : 0;

        ushort* row = cells + (long)top * _cellsPerRow;
        for (int y = top; y <= bottom; y++)
        {
            float offsetY = y + 0.5f - fromY;
            int firstX = left;
            int lastX = right;
            if (isSlanted)
            {
                float lineX = fromX + offsetY * slope;
                firstX = Math.Max(left, Truncate(lineX - halfRun));
                lastX = Math.Min(right, Truncate(lineX + halfRun));
            }

            for (int x = firstX; x <= lastX; x += PixelsPerStep)
            {
                // Project each pixel's offset from the segment's start onto the segment, to find the nearest point.
                var offsetX = offsetsAtColumnZero + Vector256.Create((float)x);
                var shareFromX = offsetX * (dx * inverseLengthSquared);
                var shareFromY = Vector256.Create(offsetY * dy * inverseLengthSquared);
                var share = Vector256.ClampNative(shareFromX + shareFromY, Vector256<float>.Zero, Vector256<float>.One);

                var gapX = offsetX - share * alongX;
                var gapY = Vector256.Create(offsetY) - share * alongY;
                var distanceSquared = gapX * gapX + gapY * gapY;
                RaiseCells(row + x, Vector256.Create(MaxNearness) - distanceSquared * nearnessPerSquarePixel);
            }

            row += _cellsPerRow;
        }
    }

    /// <summary>Keeps in each of eight cells the larger of its old and its new nearness.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void RaiseCells(ushort* firstCell, Vector256<float> nearness)
    {
        var whole = Vector256.ConvertToInt32Native(Vector256.MaxNative(nearness, Vector256<float>.Zero)).AsUInt32();
        var narrowed = Vector128.Narrow(whole.GetLower(), whole.GetUpper());
        Vector128.Max(narrowed, Vector128.Load(firstCell)).Store(firstCell);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Truncate(float value) => float.ConvertToIntegerNative<int>(value);
}
