using System.Numerics;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Samples colours bilinearly where a cell's columns follow the raster's columns and its rows the raster's rows, as
/// between any two cylindrical projections. Each raster row is then interpolated across only once, and each pixel is
/// one mix of two such rows. It gives what <see cref="ColorKernels"/> gives, but for the rounding of positions. It
/// borrows the batch's scratch until the cell is done.
/// </summary>
internal unsafe struct SeparableSampler
{
    /// <summary>A shift that is too small to matter, in raster pixels: a quarter of a step of the weights.</summary>
    private const double NegligiblePixels = 1.0 / (4 * BilinearMath.One);

    // The raster's y is a quadratic in the offset from the cell's middle row.
    private readonly double _constantY;
    private readonly double _linearY;
    private readonly double _squareY;
    private readonly double _middleRow;
    private readonly double _maxY;

    private readonly uint* _window;
    private readonly int _windowStride;
    private readonly int _paddedWidth;

    // For each column of the cell: the raster column before it, the weight of the one after it, and room for both.
    private readonly int* _columns;
    private readonly uint* _weights;
    private readonly ulong* _pairs;

    // Two neighbouring raster rows, already interpolated across, and the number of the upper one.
    private uint* _upper;
    private uint* _lower;
    private int _upperRow = int.MinValue;

    public SeparableSampler(SampleBatch batch, in WarpStep step, uint* window, int stride)
    {
        var patch = step.Cell.ToSource;
        _constantY = patch[Patch.ConstantTerm].Y;
        _linearY = patch[Patch.TTerm].Y;
        _squareY = patch[Patch.TSquaredTerm].Y;
        _middleRow = (step.Cell.Pixels.Height - 1) / 2.0;
        _maxY = step.Window.Height - WarpPlan.Margin - SampleBatch.EdgeGap;
        _window = window;
        _windowStride = stride;

        // All rows have the same x, so one is located. Its y is not needed, which frees that array for the weights.
        batch.Locate(step, firstRow: 0, rows: 1);
        _paddedWidth = batch.Count;
        _weights = (uint*)batch.Y;
        _columns = batch.Offsets;
        _pairs = batch.UpperPairs;
        _upper = (uint*)batch.LowerPairs;
        _lower = _upper + SampleBatch.Capacity;

        for (int i = 0; i < _paddedWidth; i += Vector<int>.Count)
        {
            BilinearMath.SampleIndexes(batch.X + i).Store(_columns + i);
            BilinearMath.Weights(batch.X + i).Store((ushort*)(_weights + i));
        }
    }

    /// <summary>Whether the step lies on the raster, with x set by the column alone and y by the row alone.</summary>
    public static bool Suits(in WarpStep step)
    {
        if (step.RasterBounds.HasValue)
            return false;

        // Keep just the terms that this sampler ignores, and see how far they can move a position.
        var ignored = step.Cell.ToSource;
        for (int i = 0; i < Patch.Terms; i++)
        {
            int powerOfT = i / 3;
            int powerOfS = i % 3;
            bool variesByRow = powerOfT > 0;
            bool variesByColumn = powerOfS > 0;
            ignored[i] = new Xy(variesByRow ? ignored[i].X : 0, variesByColumn ? ignored[i].Y : 0);
        }

        var pixels = step.Cell.Pixels;
        var error = ignored.Bounds(new Xy(pixels.Width / 2.0, pixels.Height / 2.0));
        return error.MaxX < NegligiblePixels && error.MaxY < NegligiblePixels;
    }

    /// <summary>Writes the colours of some rows of the cell. Returns the number of pixels, with padding.</summary>
    public int Sample(int firstRow, int rows, uint* result)
    {
        int paddedWidth = _paddedWidth;
        for (int row = 0; row < rows; row++)
        {
            double t = firstRow + row - _middleRow;
            double y = double.ClampNative(_constantY + (_linearY + _squareY * t) * t, WarpPlan.Margin, _maxY);
            int fixedY = double.ConvertToIntegerNative<int>(y * BilinearMath.One - BilinearMath.Bias);
            int rasterRow = fixedY >> BilinearMath.FractionBits;
            if (rasterRow != _upperRow)
                MoveTo(rasterRow);

            var weight = new Vector<ushort>((ushort)(fixedY & BilinearMath.FractionMask));
            uint* upper = _upper;
            uint* lower = _lower;
            for (int i = 0; i < paddedWidth; i += Vector<uint>.Count)
            {
                var above = Vector.Load((ushort*)(upper + i));
                var below = Vector.Load((ushort*)(lower + i));
                BilinearMath.Mix(above, below, weight).Store((ushort*)(result + i));
            }

            result += paddedWidth;
        }

        return rows * _paddedWidth;
    }

    /// <summary>Makes a raster row the upper one. After a move down by one, the old lower row is reused.</summary>
    private void MoveTo(int rasterRow)
    {
        uint* spare = _upper;
        _upper = _lower;
        _lower = spare;

        if (rasterRow != _upperRow + 1)
            InterpolateAcross(rasterRow, _upper);
        InterpolateAcross(rasterRow + 1, _lower);
        _upperRow = rasterRow;
    }

    /// <summary>Samples one raster row at the x of each of the cell's columns.</summary>
    private readonly void InterpolateAcross(int rasterRow, uint* result)
    {
        uint* source = _window + rasterRow * _windowStride;
        uint* weights = _weights;
        int* columns = _columns;
        ulong* pairs = _pairs;
        nint count = _paddedWidth;
        if (BilinearAvx2.IsSupported)
        {
            BilinearAvx2.MixAlongRow(source, _windowStride, columns, weights, count, result);
            return;
        }

        for (nint i = 0; i < count; i += 2)
            BilinearMath.LoadTwoPairs(source + columns[i], source + columns[i + 1]).Store(pairs + i);

        for (nint i = 0; i < count; i += Vector<uint>.Count)
        {
            var weight = Vector.Load((ushort*)(weights + i));
            BilinearMath.MixPairs(pairs + i, weight).Store((ushort*)(result + i));
        }
    }
}
