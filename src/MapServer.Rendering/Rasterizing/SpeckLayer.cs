using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Adds up specks in each pixel, in any order. The sums are floats, so that specks too small to change a byte still
/// count together. Each pixel is then painted once, in the turn of its topmost speck. Not thread-safe.
/// </summary>
internal sealed class SpeckLayer : IDisposable
{
    /// <summary>A smaller share of a pixel in a speck's window is an error of rounding.</summary>
    private const float LeastShare = 1e-6f;

    private readonly int _width;
    private readonly int _height;

    /// <summary>For each pixel, one more than the index of its cell, or 0 if no speck has touched it.</summary>
    private readonly PooledList<int> _cellsByPixel = new();
    private readonly PooledList<Cell> _cells = new();
    private readonly float[] _windowShares = new float[SpeckCoverage.WindowPixels];

    /// <summary>The indexes of the cells in the order of painting, once they are sorted.</summary>
    private readonly PooledList<int> _order = new();
    private int _paintedCount;

    public SpeckLayer(int width, int height)
    {
        _width = width;
        _height = height;
        _cellsByPixel.Extend(width * height).Clear();
    }

    /// <param name="box">The speck's box in pixels.</param>
    /// <param name="color">A premultiplied colour.</param>
    /// <param name="number">The speck's place in the order of drawing.</param>
    public void Add(in PlacedShape shape, in Box box, uint color, long number)
    {
        int left = Floor(box.MinX);
        int top = Floor(box.MinY);
        int columnCount = Math.Min(Floor(box.MaxX) - left + 1, SpeckCoverage.WindowSide);
        int rowCount = Math.Min(Floor(box.MaxY) - top + 1, SpeckCoverage.WindowSide);

        var shares = _windowShares;
        bool isInOnePixel = columnCount == 1 && rowCount == 1;
        if (isInOnePixel)
            shares[0] = SpeckCoverage.OfOnePixel(shape);
        else
            SpeckCoverage.OfWindow(shape, new Xy(left, top), rowCount, shares);

        float leastShare = isInOnePixel ? 0 : LeastShare;
        var channels = ChannelsOf(color);
        int endX = Math.Min(left + columnCount, _width);
        int endY = Math.Min(top + rowCount, _height);
        for (int y = Math.Max(top, 0); y < endY; y++)
        {
            for (int x = Math.Max(left, 0); x < endX; x++)
            {
                float share = shares[(y - top) * SpeckCoverage.WindowSide + x - left];
                if (share <= leastShare)
                    continue;

                ref var cell = ref CellAt(x, y);
                cell.Ink += channels * share;
                cell.Share += share;
                if (number >= cell.TopNumber)
                {
                    cell.TopNumber = number;
                    cell.TopColor = color;
                    cell.TopShare = share;
                }
            }
        }
    }

    /// <summary>Paints the pixels that are due before a feature. No speck can be added afterwards.</summary>
    /// <param name="number">The feature's place in the order of drawing, which must rise from call to call.</param>
    public void PaintBefore(long number, VectorCanvas canvas)
    {
        if (_order.Count < _cells.Count)
            SortCells();
        for (; _paintedCount < _order.Count && _cells[_order[_paintedCount]].TopNumber < number; _paintedCount++)
            Paint(_cells[_order[_paintedCount]], canvas);
    }

    /// <summary>Paints the pixels that are left.</summary>
    public void PaintRest(VectorCanvas canvas)
    {
        bool isSorted = _order.Count > 0;
        for (; _paintedCount < _cells.Count; _paintedCount++)
            Paint(_cells[isSorted ? _order[_paintedCount] : _paintedCount], canvas);
    }

    public void Dispose()
    {
        _cellsByPixel.Dispose();
        _cells.Dispose();
        _order.Dispose();
    }

    private static int Floor(double pixels) => double.ConvertToIntegerNative<int>(Math.Floor(pixels));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector4 ChannelsOf(uint color)
    {
        var bytes = Vector128.CreateScalar(color).AsByte();
        return Vector128.ConvertToSingle(Vector128.WidenLower(Vector128.WidenLower(bytes)).AsInt32()).AsVector4();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ColorOf(Vector4 channels)
    {
        var inRange = Vector4.ClampNative(channels + new Vector4(0.5f), Vector4.Zero, new Vector4(byte.MaxValue));
        var whole = Vector128.ConvertToInt32Native(inRange.AsVector128()).AsUInt32();
        var halves = Vector128.Narrow(whole, whole);
        return Vector128.Narrow(halves, halves).AsUInt32().ToScalar();
    }

    private static void Paint(in Cell cell, VectorCanvas canvas)
    {
        // Rounding takes the sum for adjoining specks just past a whole pixel.
        const float MostWithoutOverlap = 1.001f;
        var color = cell.Share <= MostWithoutOverlap ? cell.Ink / cell.Share : ColorOfOverlapping(cell);
        uint coverage = (uint)(float.MinNative(cell.Share, 1) * byte.MaxValue + 0.5f);
        canvas.FillPixel(cell.X, cell.Y, ColorOf(color), coverage);
    }

    /// <summary>
    /// The topmost speck keeps its share of the pixel. The others have their mean colour. They fill the rest of the
    /// pixel, and what is left of them lies beneath, where it shows through translucent colours.
    /// </summary>
    private static Vector4 ColorOfOverlapping(in Cell cell)
    {
        var topInk = ChannelsOf(cell.TopColor) * cell.TopShare;
        var others = (cell.Ink - topInk) / (cell.Share - cell.TopShare);
        var surface = topInk + others * (1 - cell.TopShare);
        if (others.W <= 0)
            return surface;

        float layersBeneath = cell.Share - 1;
        float wholeLayers = MathF.Floor(layersBeneath);
        float opacity = Math.Min(1, others.W / byte.MaxValue);
        float clearness = MathF.Pow(1 - opacity, wholeLayers) * (1 - opacity * (layersBeneath - wholeLayers));
        var beneath = others * ((1 - clearness) / opacity);
        return surface + beneath * (1 - surface.W / byte.MaxValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Cell CellAt(int x, int y)
    {
        ref int place = ref _cellsByPixel[y * _width + x];
        if (place == 0)
        {
            _cells.Add(
                new Cell
                {
                    X = x,
                    Y = y,
                    TopNumber = long.MinValue,
                }
            );
            place = _cells.Count;
        }
        return ref _cells[place - 1];
    }

    private void SortCells()
    {
        using var numbers = new PooledList<long>();
        for (int i = 0; i < _cells.Count; i++)
        {
            numbers.Add(_cells[i].TopNumber);
            _order.Add(i);
        }
        numbers.Span.Sort(_order.Span);
    }

    /// <summary>The specks in one pixel, and the topmost of them.</summary>
    private struct Cell
    {
        /// <summary>The sum of each speck's colour times its share of the pixel.</summary>
        public Vector4 Ink;
        public long TopNumber;
        public float Share;
        public float TopShare;
        public uint TopColor;
        public int X;
        public int Y;
    }
}
