using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Warping;

/// <summary>
/// The raster positions of some rows of a warp step, with scratch memory for the kernels that sample them. A batch is
/// small enough to stay in the first-level cache. Rows are padded to whole vectors. Not thread-safe.
/// </summary>
internal sealed unsafe class SampleBatch : IDisposable
{
    /// <summary>The most positions that a batch holds.</summary>
    public const int Capacity = 512;

    /// <summary>The most bands that are sampled together: one each for red, green, blue and alpha.</summary>
    public const int MaxPlanes = 4;

    /// <summary>How far positions stay short of a window's right and bottom margins, in raster pixels.</summary>
    public const double EdgeGap = 0.002;

    // All arrays share one buffer. These are their starts, in elements of four bytes, with X at zero.
    private const int YStart = Capacity;
    private const int InsideStart = YStart + Capacity;
    private const int OffsetsStart = InsideStart + Capacity;
    private const int UpperPairsStart = OffsetsStart + Capacity;
    private const int LowerPairsStart = UpperPairsStart + 2 * Capacity;
    private const int WindowsStart = LowerPairsStart + 2 * Capacity;
    private const int TotalElements = WindowsStart + MaxPlanes * WarpPlan.MaxWindowPixels;

    private readonly NativeBuffer _memory = new(sizeof(float) * TotalElements);

    /// <summary>The x of each position within the window, kept far enough from its edge for any kernel.</summary>
    public float* X => (float*)_memory.Pointer;

    /// <summary>The y of each position, likewise.</summary>
    public float* Y => X + YStart;

    /// <summary>Scratch for the index in the window of each position's first sample.</summary>
    public int* Offsets => (int*)(X + OffsetsStart);

    /// <summary>Scratch for the two neighbouring samples above each position.</summary>
    public ulong* UpperPairs => (ulong*)(X + UpperPairsStart);

    /// <summary>Scratch for the two neighbouring samples below each position.</summary>
    public ulong* LowerPairs => (ulong*)(X + LowerPairsStart);

    /// <summary>How many positions the batch holds, padding included.</summary>
    public int Count { get; private set; }

    /// <summary>All ones for each position that lies on the raster. Set only for steps that reach past it.</summary>
    private uint* InsideMasks => (uint*)(X + InsideStart);

    /// <summary>Rounds a width up to whole vectors.</summary>
    public static int Padded(int width) => (width + Vector<float>.Count - 1) & -Vector<float>.Count;

    /// <summary>Room to put a plane's window together in.</summary>
    public Span<uint> WindowScratch(int plane) =>
        new(X + WindowsStart + plane * WarpPlan.MaxWindowPixels, WarpPlan.MaxWindowPixels);

    /// <summary>
    /// Computes the positions of some rows of a step. Along a row, x and y are each a quadratic in the offset s from
    /// the cell's centre, which is evaluated for a vector of pixels at a time.
    /// </summary>
    /// <param name="firstRow">The first of the rows, counted from the top of the step's cell.</param>
    public void Locate(in WarpStep step, int firstRow, int rows)
    {
        var pixels = step.Cell.Pixels;
        var patch = step.Cell.ToSource;
        int paddedWidth = Padded(pixels.Width);
        Count = rows * paddedWidth;
        float* xs = X;
        float* ys = Y;
        uint* insideMasks = InsideMasks;

        var min = new Vector<float>(WarpPlan.Margin);
        var maxX = new Vector<float>(step.Window.Width - WarpPlan.Margin - (float)EdgeGap);
        var maxY = new Vector<float>(step.Window.Height - WarpPlan.Margin - (float)EdgeGap);
        float middleColumn = (pixels.Width - 1) / 2f;
        double middleRow = (pixels.Height - 1) / 2.0;
        var firstOffsets = Vector<float>.Indices - new Vector<float>(middleColumn);

        bool reachesPastRaster = step.RasterBounds.HasValue;
        var raster = step.RasterBounds.GetValueOrDefault();
        var left = new Vector<float>((float)raster.MinX);
        var right = new Vector<float>((float)raster.MaxX);
        var top = new Vector<float>((float)raster.MinY);
        var bottom = new Vector<float>((float)raster.MaxY);

        int i = 0;
        for (int row = 0; row < rows; row++)
        {
            var (constant, linear, square) = patch.Row(firstRow + row - middleRow);
            var constantX = new Vector<float>((float)constant.X);
            var linearX = new Vector<float>((float)linear.X);
            var squareX = new Vector<float>((float)square.X);
            var constantY = new Vector<float>((float)constant.Y);
            var linearY = new Vector<float>((float)linear.Y);
            var squareY = new Vector<float>((float)square.Y);

            var s = firstOffsets;
            int rowEnd = i + paddedWidth;
            for (; i < rowEnd; i += Vector<float>.Count)
            {
                var x = (squareX * s + linearX) * s + constantX;
                var y = (squareY * s + linearY) * s + constantY;
                if (reachesPastRaster)
                {
                    var isInside = IsInRange(x, left, right) & IsInRange(y, top, bottom);
                    isInside.Store((int*)insideMasks + i);
                }

                Clamp(x, min, maxX).Store(xs + i);
                Clamp(y, min, maxY).Store(ys + i);
                s += new Vector<float>(Vector<float>.Count);
            }
        }
    }

    /// <summary>Makes the colours of positions off the raster transparent.</summary>
    public void ClearOutside(uint* colors)
    {
        uint* insideMasks = InsideMasks;
        for (int i = 0; i < Count; i += Vector<uint>.Count)
        {
            var kept = Vector.Load(colors + i) & Vector.Load(insideMasks + i);
            kept.Store(colors + i);
        }
    }

    public void Dispose() => _memory.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> IsInRange(Vector<float> values, Vector<float> start, Vector<float> end) =>
        Vector.GreaterThanOrEqual(values, start) & Vector.LessThan(values, end);

    /// <summary>Clamps by a comparison, so that a NaN, too, ends up within the limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Clamp(Vector<float> values, Vector<float> min, Vector<float> max)
    {
        var atLeastMin = Vector.ConditionalSelect(Vector.GreaterThan(values, min), values, min);
        return Vector.MinNative(atLeastMin, max);
    }
}
