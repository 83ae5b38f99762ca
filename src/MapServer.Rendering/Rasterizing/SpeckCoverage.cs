using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Measures the share of each pixel that a speck covers, which is an area of at most a few pixels.</summary>
/// <remarks>
/// The shares are exact, so those of adjoining specks add up to whole pixels. A square or a dot in place of each speck
/// would leave some pixels short, which shows as holes and moiré.
/// </remarks>
internal static class SpeckCoverage
{
    /// <summary>The side of the square of pixels that is measured.</summary>
    public const int WindowSide = 4;

    public const int WindowPixels = WindowSide * WindowSide;

    /// <summary>
    /// The largest width and height of a speck. It then fits the window wherever in a pixel it starts.
    /// </summary>
    public const double MaxSidePixels = WindowSide - 1;

    /// <summary>An edge is taken to have at least this run and rise, in pixels, so that both can divide.</summary>
    private const float LeastLength = 1e-6f;

    private static ReadOnlySpan<float> Columns => [0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3];

    private static ReadOnlySpan<float> Rows => [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3];

    /// <summary>The share of a pixel that a speck covers if it lies wholly within it.</summary>
    public static float OfOnePixel(in PlacedShape shape)
    {
        double area = 0;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            if (kind.IsFilled())
                area += SignOf(kind) * Math.Abs(Polylines.SignedArea(shape.Shapes.PointsOf(part)));
        }
        return (float)Math.Min(1, Math.Abs(area * shape.ToPixels.Determinant));
    }

    /// <summary>Writes the share of each pixel in the first rows of a window, row after row.</summary>
    /// <param name="corner">The window's top left corner, in pixels.</param>
    public static void OfWindow(in PlacedShape shape, Xy corner, int rowCount, Span<float> shares)
    {
        var toWindow = shape.ToPixels with { Origin = shape.ToPixels.Origin - corner };
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int first = 0; first < rowCount * WindowSide; first += Vector<float>.Count)
        {
            var sum = Vector<float>.Zero;
            for (int part = firstPart; part < endPart; part++)
            {
                var kind = shape.Shapes.KindOf(part);
                if (kind.IsFilled())
                    sum += Vector.Abs(SignedAreas(shape.Shapes.PointsOf(part), toWindow, first)) * SignOf(kind);
            }

            // By the even-odd rule, coverage falls again beyond one whole pixel.
            sum = Vector.Abs(sum);
            Vector.MinNative(sum, Vector.Abs(new Vector<float>(2) - sum)).CopyTo(shares[first..]);
        }
    }

    private static float SignOf(PartKind kind) => kind == PartKind.Hole ? -1 : 1;

    /// <summary>
    /// Gives the area of a ring within each of some pixels, one in each lane. Each edge adds the part of the pixel that
    /// lies to its left, with the sign of its direction.
    /// </summary>
    private static Vector<float> SignedAreas(ReadOnlySpan<Xy> ring, in Affine toWindow, int firstPixel)
    {
        var columns = new Vector<float>(Columns[firstPixel..]);
        var rows = new Vector<float>(Rows[firstPixel..]);
        var areas = Vector<float>.Zero;

        var start = toWindow.Apply(ring[0]);
        var fromX = new Vector<float>((float)start.X) - columns;
        var fromY = new Vector<float>((float)start.Y) - rows;
        var entryY = ClampToPixel(fromY);
        for (int i = 1; i < ring.Length; i++)
        {
            var end = toWindow.Apply(ring[i]);
            double rise = end.Y - start.Y;
            double slope = Math.Abs(rise) < LeastLength ? 0 : (end.X - start.X) / rise;

            // The edge enters and leaves each pixel's row at these places, measured from the pixel's corner.
            var toY = new Vector<float>((float)end.Y) - rows;
            var exitY = ClampToPixel(toY);
            var entryX = fromX + (entryY - fromY) * (float)slope;
            var exitX = fromX + (exitY - fromY) * (float)slope;
            areas += (exitY - entryY) * MeanWidthToLeft(entryX, exitX);

            start = end;
            fromX = new Vector<float>((float)end.X) - columns;
            fromY = toY;
            entryY = exitY;
        }
        return areas;
    }

    /// <summary>
    /// The mean of x along a straight stretch, where x counts as 0 left of the pixel and 1 right of it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> MeanWidthToLeft(Vector<float> entryX, Vector<float> exitX)
    {
        var leastRun = new Vector<float>(LeastLength);
        var left = Vector.MinNative(entryX, exitX);
        var right = Vector.MaxNative(entryX, exitX) + leastRun;
        var leftInPixel = ClampToPixel(left);
        var rightInPixel = ClampToPixel(right);

        var within = (rightInPixel - leftInPixel) * (rightInPixel + leftInPixel) * 0.5f;
        var beyond = Vector.MaxNative(right, Vector<float>.One) - Vector.MaxNative(left, Vector<float>.One);
        return (within + beyond) / Vector.MaxNative(right - left, leastRun * 0.5f);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> ClampToPixel(Vector<float> value) =>
        Vector.MinNative(Vector.MaxNative(value, Vector<float>.Zero), Vector<float>.One);
}
