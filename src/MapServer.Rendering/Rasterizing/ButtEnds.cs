using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>The butt end of a line.</summary>
/// <param name="Outward">The unit vector that points out of the line.</param>
/// <param name="Alpha">The alpha of the line's colour.</param>
/// <param name="Stroke">Tells strokes apart. The lines of one stroke are blended together.</param>
internal readonly record struct ButtEnd(Xy Point, Xy Outward, double Width, byte Alpha, int Stroke);

/// <summary>
/// Remembers the butt ends on an image, to find lines that continue each other, as a street does that is split at a
/// junction. Not thread-safe.
/// </summary>
internal sealed class ButtEnds : IDisposable
{
    /// <summary>Ends that are no further apart than this many pixels meet.</summary>
    private const double Tolerance = 0.1;

    /// <summary>The cosine of the sharpest turn, 45°, at which a line counts as continuing another.</summary>
    private const double MinTurnCosine = 0.707;

    /// <summary>Further ends in a pixel are forgotten. No seam could show in such a crowd.</summary>
    private const int MaxEndsPerPixel = 16;

    // The ends in a cell of so many pixels form a chain, from the latest back.
    private const int CellWidth = 4;
    private const int CellHeight = 2;

    private const int NoEnd = -1;

    /// <summary>The index of the latest end in each cell.</summary>
    private readonly PooledList<int> _latest = new();
    private readonly PooledList<Link> _links = new();
    private readonly int _lastColumn;
    private readonly int _lastRow;

    public ButtEnds(int width, int height)
    {
        _lastColumn = width / CellWidth;
        _lastRow = height / CellHeight;
        _latest.Extend((_lastColumn + 1) * (_lastRow + 1)).Fill(NoEnd);
    }

    public void Add(in ButtEnd end)
    {
        int x = PixelOf(end.Point.X);
        int y = PixelOf(end.Point.Y);
        uint pixel = KeyOf(x, y);
        ref int latest = ref LatestFor(x, y);
        int sibling = FindInPixel(pixel, latest);
        int count = sibling == NoEnd ? 0 : _links[sibling].CountInPixel;
        if (count == MaxEndsPerPixel)
            return;

        _links.Add(new Link(pixel, Previous: latest, count + 1, end));
        latest = _links.Count - 1;
    }

    /// <summary>Finds an earlier end that an end continues, or null.</summary>
    public ButtEnd? FindContinued(in ButtEnd end)
    {
        int left = PixelOf(end.Point.X - Tolerance);
        int right = PixelOf(end.Point.X + Tolerance);
        int bottom = PixelOf(end.Point.Y + Tolerance);
        for (int y = PixelOf(end.Point.Y - Tolerance); y <= bottom; y++)
        {
            for (int x = left; x <= right; x++)
            {
                uint pixel = KeyOf(x, y);
                int index = FindInPixel(pixel, LatestFor(x, y));
                for (; index != NoEnd; index = FindInPixel(pixel, _links[index].Previous))
                {
                    if (Continues(end, _links[index].End))
                        return _links[index].End;
                }
            }
        }

        return null;
    }

    public void Dispose()
    {
        _latest.Dispose();
        _links.Dispose();
    }

    /// <summary>A pixel outside the image belongs to the nearest cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int LatestFor(int x, int y)
    {
        int column = Math.Clamp(x / CellWidth, 0, _lastColumn);
        int row = Math.Clamp(y / CellHeight, 0, _lastRow);
        return ref _latest[row * (_lastColumn + 1) + column];
    }

    /// <summary>Follows a chain from an index to the first end that lies in a pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FindInPixel(uint pixel, int index)
    {
        while (index != NoEnd && _links[index].Pixel != pixel)
            index = _links[index].Previous;
        return index;
    }

    private static bool Continues(in ButtEnd end, in ButtEnd earlier)
    {
        // A translucent line must not take its neighbour's casing for its neighbour, or the seam is closed twice.
        bool isAlike = end.Alpha == earlier.Alpha && (end.Alpha == byte.MaxValue || end.Width == earlier.Width);
        bool isOpposite = -end.Outward.Dot(earlier.Outward) >= MinTurnCosine;
        return isAlike && isOpposite && (end.Point - earlier.Point).Length <= Tolerance;
    }

    private static int PixelOf(double position) => double.ConvertToIntegerNative<int>(Math.Floor(position));

    /// <summary>
    /// The factor is odd and exceeds the width of any usual image, so that the keys of pixels differ.
    /// </summary>
    private static uint KeyOf(int x, int y) => (uint)(y * 1_000_003 + x);

    /// <param name="Previous">The index of the end before this one in its chain.</param>
    /// <param name="CountInPixel">How many ends the pixel has, up to and with this one.</param>
    private readonly record struct Link(uint Pixel, int Previous, int CountInPixel, ButtEnd End);
}
