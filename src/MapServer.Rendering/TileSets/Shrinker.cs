using System.Buffers;
using System.Numerics;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// Makes a coarse tile from the tiles of a finer level, which it is given one at a time. Each coarse pixel stands for a
/// square of fine ones, which is cut off where the level ends. Not thread-safe.
/// </summary>
internal sealed class Shrinker : IDisposable
{
    private readonly PixelRect _pixels;
    private readonly int _factor;
    private readonly bool _isPicture;
    private readonly bool _average;

    /// <summary>For each coarse pixel, the sums of its four channels, or the sum and the count of its values.</summary>
    private readonly Vector4[] _sums;

    /// <param name="pixels">The pixels of the coarse tile, within its level.</param>
    /// <param name="factor">The side of a coarse pixel in fine pixels, which is a power of two.</param>
    /// <param name="average">Whether a pixel is the mean of its square. Otherwise it is the middle of it.</param>
    public Shrinker(PixelRect pixels, int factor, RasterLevel fine, int band, bool average)
    {
        _pixels = pixels;
        _factor = factor;
        _isPicture = band == TileAddress.Colors;
        _average = average;
        _sums = ArrayPool<Vector4>.Shared.Rent((int)pixels.Area);
        _sums.AsSpan(0, (int)pixels.Area).Clear();

        int left = pixels.X * factor;
        int top = pixels.Y * factor;
        int right = Math.Min(pixels.Right * factor, fine.Width);
        int bottom = Math.Min(pixels.Bottom * factor, fine.Height);
        FineWindow = new PixelRect(left, top, right - left, bottom - top);
    }

    /// <summary>The pixels of the finer level that the coarse tile covers.</summary>
    public PixelRect FineWindow { get; }

    /// <param name="place">The pixels of the tile, within the finer level.</param>
    public void Add(Tile tile, PixelRect place)
    {
        if (!tile.HasSamples)
            return;

        int left = Math.Max(place.X, FineWindow.X);
        int right = Math.Min(place.Right, FineWindow.Right);
        int bottom = Math.Min(place.Bottom, FineWindow.Bottom);
        for (int y = Math.Max(place.Y, FineWindow.Y); y < bottom; y++)
        {
            int coarseY = y / _factor;
            if (!_average && y != MiddleOf(coarseY, FineWindow.Bottom))
                continue;

            var sums = _sums.AsSpan((coarseY - _pixels.Y) * _pixels.Width, _pixels.Width);
            AddRow(tile.Row(y - place.Y)[(left - place.X)..(right - place.X)], left, sums);
        }
    }

    public Tile ToTile()
    {
        var tile = new Tile(_pixels.Width, _pixels.Height);
        for (int y = 0; y < tile.Height; y++)
        {
            var row = tile.Row(y);
            int squareHeight = SideOf(_pixels.Y + y, FineWindow.Bottom);
            for (int x = 0; x < row.Length; x++)
            {
                var sum = _sums[y * row.Length + x];
                float count = _average ? (float)squareHeight * SideOf(_pixels.X + x, FineWindow.Right) : 1;
                row[x] = _isPicture ? PackColor(sum / count) : BitConverter.SingleToUInt32Bits(sum.X / sum.Y);
            }
        }
        return tile;
    }

    public void Dispose() => ArrayPool<Vector4>.Shared.Return(_sums);

    private static uint PackColor(Vector4 channels)
    {
        var rounded = Vector4.Round(channels);
        return (uint)rounded.X | ((uint)rounded.Y << 8) | ((uint)rounded.Z << 16) | ((uint)rounded.W << 24);
    }

    private static Vector4 SumColors(ReadOnlySpan<uint> colors)
    {
        var sum = Vector128<uint>.Zero;
        foreach (uint color in colors)
            sum += Vector128.WidenLower(Vector128.WidenLower(Vector128.CreateScalar(color).AsByte()));
        return Vector128.ConvertToSingle(sum.AsInt32()).AsVector4();
    }

    /// <summary>
    /// Gives the sum and the count of the values that are not NaN, both scaled so that they cannot overflow.
    /// </summary>
    private Vector4 SumValues(ReadOnlySpan<uint> samples)
    {
        double sum = 0;
        int count = 0;
        foreach (uint sample in samples)
        {
            float value = BitConverter.UInt32BitsToSingle(sample);
            if (!float.IsNaN(value))
            {
                sum += value;
                count++;
            }
        }

        double weight = 1.0 / _factor / _factor;
        return new Vector4((float)(sum * weight), (float)(count * weight), 0, 0);
    }

    /// <param name="left">The column of the finer level at which the samples start.</param>
    private void AddRow(ReadOnlySpan<uint> samples, int left, Span<Vector4> sums)
    {
        int right = left + samples.Length;
        for (int coarseX = left / _factor; coarseX * _factor < right; coarseX++)
        {
            int squareStart = _average ? coarseX * _factor : MiddleOf(coarseX, FineWindow.Right);
            int squareEnd = squareStart + (_average ? _factor : 1);
            int start = Math.Max(squareStart, left);
            int end = Math.Min(squareEnd, right);
            if (start >= end)
                continue;

            var run = samples[(start - left)..(end - left)];
            sums[coarseX - _pixels.X] += _isPicture ? SumColors(run) : SumValues(run);
        }
    }

    /// <summary>How many fine columns or rows a coarse one covers, when the fine ones stop at an end.</summary>
    private int SideOf(int coarse, int fineEnd) => Math.Min(_factor, fineEnd - coarse * _factor);

    private int MiddleOf(int coarse, int fineEnd) => coarse * _factor + SideOf(coarse, fineEnd) / 2;
}
