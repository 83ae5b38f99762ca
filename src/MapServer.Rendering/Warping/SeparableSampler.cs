using System.Numerics;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Bilinear sampling of colours where a cell's columns follow the raster's columns and its rows the rows, as between any two cylindrical
/// projections. Each raster row is then interpolated across only once, and each pixel is one mix of two such rows. It gives what
/// <see cref="ColorKernels"/> gives, but for the rounding of positions. It borrows the batch's scratch until the cell is done.
/// </summary>
internal unsafe struct SeparableSampler
{
    /// <summary>In raster pixels: a quarter of the smallest step of the weights.</summary>
    private const double Negligible = 1.0 / 1024;

    private readonly double _constant,
        _linear,
        _square,
        _middle,
        _most;
    private readonly uint* _window,
        _weights;
    private readonly int* _offsets;
    private readonly ulong* _pairs;
    private readonly int _stride,
        _padded;
    private uint* _upper,
        _lower;
    private int _upperRow = int.MinValue;

    public SeparableSampler(SampleBatch batch, in WarpStep step, uint* window, int stride)
    {
        var patch = step.Cell.ToSource;
        (_constant, _linear, _square, _middle, _most) = (
            patch[0].Y,
            patch[3].Y,
            patch[6].Y,
            (step.Cell.Pixels.Height - 1) / 2.0,
            step.Window.Height - WarpPlan.Margin - 0.002
        );
        batch.Locate(step, 0, 1);
        _window = window;
        _weights = (uint*)batch.Y;
        _offsets = batch.Offsets;
        _pairs = batch.UpperPairs;
        _upper = (uint*)batch.LowerPairs;
        _lower = _upper + SampleBatch.Capacity;
        (_stride, _padded) = (stride, batch.Count);
        for (int i = 0; i < _padded; i += Vector<int>.Count)
        {
            (ColorKernels.Fixed(batch.X + i) >> 8).Store(_offsets + i);
            ColorKernels.Fraction(batch.X + i).Store((ushort*)(_weights + i));
        }
    }

    public static bool Suits(in WarpStep step)
    {
        Patch patch = step.Cell.ToSource,
            stray = patch;
        for (int i = 0; i < 9; i++)
            stray[i] = new(i < 3 ? 0 : patch[i].X, i % 3 == 0 ? 0 : patch[i].Y);
        return step.Inside is null
            && stray.Bounds(new(step.Cell.Pixels.Width / 2.0, step.Cell.Pixels.Height / 2.0))
                is { MaxX: < Negligible, MaxY: < Negligible };
    }

    /// <summary>Gives how many colours it has written, in padded rows.</summary>
    public int Sample(int firstRow, int rows, uint* result)
    {
        for (int row = 0, padded = _padded; row < rows; row++, result += padded)
        {
            double t = firstRow + row - _middle;
            int position = double.ConvertToIntegerNative<int>(
                double.ClampNative(_constant + (_linear + _square * t) * t, WarpPlan.Margin, _most) * 256 - 127.5
            );
            if (position >> 8 != _upperRow)
                MoveTo(position >> 8);
            var weight = new Vector<ushort>((ushort)(position & 255));
            uint* upper = _upper,
                lower = _lower;
            for (int i = 0; i < padded; i += Vector<uint>.Count)
            {
                ColorKernels
                    .Mix(Vector.Load((ushort*)(upper + i)), Vector.Load((ushort*)(lower + i)), weight)
                    .Store((ushort*)(result + i));
            }
        }
        return rows * _padded;
    }

    private void MoveTo(int row)
    {
        uint* spare = _upper;
        _upper = _lower;
        _lower = spare;
        if (row != _upperRow + 1)
            Across(row, _upper);
        Across(row + 1, _lower);
        _upperRow = row;
    }

    private readonly void Across(int row, uint* result)
    {
        uint* source = _window + row * _stride,
            weights = _weights;
        int* offsets = _offsets;
        ulong* pairs = _pairs;
        nint count = _padded;
        for (nint i = 0; i < count; i += 2)
            Vector128.Create(*(ulong*)(source + offsets[i]), *(ulong*)(source + offsets[i + 1])).Store(pairs + i);
        for (nint i = 0; i < count; i += Vector<uint>.Count)
            ColorKernels.MixPairs(pairs + i, Vector.Load((ushort*)(weights + i))).Store((ushort*)(result + i));
    }
}
