using System.Numerics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Warping;

/// <summary>
/// The raster positions of some rows of a warp step, with scratch memory for the kernels that sample them. A batch is
/// small enough to stay in the first-level cache. Rows are padded to whole vectors. Not thread-safe.
/// </summary>
internal sealed unsafe class SampleBatch : IDisposable
{
    public const int Capacity = 512,
        MostPlanes = 3;
    private const int Arrays = 8;
    private readonly NativeBuffer _memory = new(4L * (Arrays * Capacity + MostPlanes * WarpPlan.LargestWindow));

    /// <summary>Positions within the window, kept far enough from its edge for any kernel.</summary>
    public float* X => (float*)_memory.Pointer;

    public float* Y => X + Capacity;

    /// <summary>All ones where the position lies on the raster. Set only for steps that reach past it.</summary>
    public uint* Inside => (uint*)X + 2 * Capacity;

    public int* Offsets => (int*)X + 3 * Capacity;

    /// <summary>Two samples for each position.</summary>
    public ulong* UpperPairs => (ulong*)(X + 4 * Capacity);

    public ulong* LowerPairs => (ulong*)(X + 6 * Capacity);

    public Span<uint> WindowScratch(int plane) =>
        new(X + Arrays * Capacity + plane * WarpPlan.LargestWindow, WarpPlan.LargestWindow);

    public int Count { get; private set; }

    public static int Padded(int width) => (width + Vector<float>.Count - 1) & -Vector<float>.Count;

    /// <summary>Computes the positions of <paramref name="rows"/> rows of the step, from its row <paramref name="firstRow"/>.</summary>
    public void Locate(in WarpStep step, int firstRow, int rows)
    {
        var pixels = step.Cell.Pixels;
        int padded = Padded(pixels.Width);
        Count = rows * padded;
        float* xs = X,
            ys = Y;
        uint* inside = Inside;
        Vector<float> least = new(WarpPlan.Margin),
            mostX = new(step.Window.Width - WarpPlan.Margin - 0.002f),
            mostY = new(step.Window.Height - WarpPlan.Margin - 0.002f);
        var start = Vector<float>.Indices - new Vector<float>((pixels.Width - 1) / 2f);
        var patch = step.Cell.ToSource;
        bool clips = step.Inside.HasValue;
        var raster = step.Inside.GetValueOrDefault();
        Vector<float> left = new((float)raster.MinX),
            right = new((float)raster.MaxX),
            top = new((float)raster.MinY),
            bottom = new((float)raster.MaxY);
        for (int row = 0, i = 0; row < rows; row++)
        {
            var (constant, linear, square) = patch.Row(firstRow + row - (pixels.Height - 1) / 2.0);
            Vector<float> x0 = new((float)constant.X),
                x1 = new((float)linear.X),
                x2 = new((float)square.X);
            Vector<float> y0 = new((float)constant.Y),
                y1 = new((float)linear.Y),
                y2 = new((float)square.Y);
            var s = start;
            for (int end = i + padded; i < end; i += Vector<float>.Count, s += new Vector<float>(Vector<float>.Count))
            {
                Vector<float> x = (x2 * s + x1) * s + x0,
                    y = (y2 * s + y1) * s + y0;
                if (clips)
                {
                    (
                        Vector.GreaterThanOrEqual(x, left)
                        & Vector.LessThan(x, right)
                        & Vector.GreaterThanOrEqual(y, top)
                        & Vector.LessThan(y, bottom)
                    ).Store((int*)inside + i);
                }

                // Written with comparisons so that a NaN, too, ends up inside the window.
                Vector
                    .MinNative(Vector.ConditionalSelect(Vector.GreaterThan(x, least), x, least), mostX)
                    .Store(xs + i);
                Vector.MinNative(Vector.ConditionalSelect(Vector.GreaterThan(y, least), y, least), mostY).Store(ys + i);
            }
        }
    }

    /// <summary>Makes the colours of positions off the raster transparent.</summary>
    public void ClearOutside(uint* colors)
    {
        uint* inside = Inside;
        for (int i = 0; i < Count; i += Vector<uint>.Count)
            (Vector.Load(colors + i) & Vector.Load(inside + i)).Store(colors + i);
    }

    public void Dispose() => _memory.Dispose();
}
