using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Primitives;

/// <summary>
/// Geometry on lines in pixels. It works in doubles, so that a line far longer than the image is still exact within it.
/// </summary>
internal static class Polylines
{
    /// <summary>The value of 1 + cos(turn) at 120°. An offset line has sharper corners cut off.</summary>
    private const double MinMiterDivisor = 0.5;

    /// <summary>
    /// Finds where a segment enters and leaves a box, as shares of its length, by Liang and Barsky's method. Returns
    /// null if the segment misses the box.
    /// </summary>
    public static (double Enter, double Leave)? Clip(Xy from, Xy to, in Box box)
    {
        bool isBeyondOneSide =
            (from.X < box.MinX && to.X < box.MinX)
            || (from.X > box.MaxX && to.X > box.MaxX)
            || (from.Y < box.MinY && to.Y < box.MinY)
            || (from.Y > box.MaxY && to.Y > box.MaxY);
        if (isBeyondOneSide)
            return null;

        double enter = 0;
        double leave = 1;
        ClipOnAxis(from.X, to.X - from.X, box.MinX, box.MaxX, ref enter, ref leave);
        ClipOnAxis(from.Y, to.Y - from.Y, box.MinY, box.MaxY, ref enter, ref leave);
        return enter <= leave ? (enter, leave) : null;
    }

    /// <summary>
    /// Returns the part of a closed ring within a box, closed along the box's sides. By Sutherland and Hodgman's
    /// method, the ring is cut at each side in turn.
    /// </summary>
    public static Xy[] ClipRing(ReadOnlySpan<Xy> ring, Box box)
    {
        var bounds = Box.Around(ring);
        if (!bounds.Intersects(box))
            return [];
        if (box.Contains(bounds))
            return ring.ToArray();

        ring = ClipRingAtSide(ring, inward: new Xy(1, 0), limit: box.MinX);
        ring = ClipRingAtSide(ring, inward: new Xy(-1, 0), limit: -box.MaxX);
        ring = ClipRingAtSide(ring, inward: new Xy(0, 1), limit: box.MinY);
        ring = ClipRingAtSide(ring, inward: new Xy(0, -1), limit: -box.MaxY);
        return ring.ToArray();
    }

    /// <summary>The signed area of a ring, which is positive if the ring runs clockwise where y points down.</summary>
    public static double SignedArea(ReadOnlySpan<Xy> ring)
    {
        double twiceArea = 0;
        for (int i = 2; i < ring.Length; i++)
            twiceArea += (ring[i - 1] - ring[0]).Cross(ring[i] - ring[0]);
        return twiceArea / 2;
    }

    public static double Length(ReadOnlySpan<Xy> line)
    {
        double length = 0;
        for (int i = 1; i < line.Length; i++)
            length += (line[i] - line[i - 1]).Length;
        return length;
    }

    /// <summary>Transforms points into pixels, and drops each that repeats the one before.</summary>
    /// <param name="result">A list that is cleared, and then holds the points that are returned.</param>
    public static Span<Xy> InPixels(ReadOnlySpan<Xy> points, in Affine toPixels, List<Xy> result)
    {
        result.Clear();
        foreach (var point in points)
        {
            var pixel = toPixels.Apply(point);
            if (result.Count == 0 || pixel != result[^1])
                result.Add(pixel);
        }

        return CollectionsMarshal.AsSpan(result);
    }

    /// <summary>Moves a line to its left, where y points down. Sharp corners are cut off.</summary>
    /// <param name="result">A list that is cleared, and then holds the points that are returned.</param>
    public static Span<Xy> Offset(ReadOnlySpan<Xy> line, double distance, List<Xy> result)
    {
        result.Clear();
        if (line.Length < 2)
            return [];

        // At its ends, a closed line continues round the ring. An open one has the same segment on both sides.
        int lastSegment = line.Length - 2;
        bool isClosed = line.Length > 2 && line[0] == line[^1];
        int segmentBeforeStart = isClosed ? lastSegment : 0;
        int segmentAfterEnd = isClosed ? 0 : lastSegment;
        for (int i = 0; i < line.Length; i++)
        {
            var normalBefore = LeftNormal(line, i > 0 ? i - 1 : segmentBeforeStart);
            var normalAfter = LeftNormal(line, i <= lastSegment ? i : segmentAfterEnd);
            double miterDivisor = 1 + normalBefore.Dot(normalAfter);
            if (miterDivisor > MinMiterDivisor)
                result.Add(line[i] + (normalBefore + normalAfter) * (distance / miterDivisor));
            else
                result.AddRange(line[i] + normalBefore * distance, line[i] + normalAfter * distance);
        }

        return CollectionsMarshal.AsSpan(result);
    }

    /// <summary>Narrows the shares of a segment to where one of its coordinates is between two limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ClipOnAxis(double start, double run, double min, double max, ref double enter, ref double leave)
    {
        if (run == 0)
            return;

        double shareAtMin = (min - start) / run;
        double shareAtMax = (max - start) / run;
        enter = Math.Max(enter, Math.Min(shareAtMin, shareAtMax));
        leave = Math.Min(leave, Math.Max(shareAtMin, shareAtMax));
    }

    /// <summary>Keeps the part of a ring that is at least <paramref name="limit"/> along a direction.</summary>
    private static Span<Xy> ClipRingAtSide(ReadOnlySpan<Xy> ring, Xy inward, double limit)
    {
        List<Xy> kept = [];
        for (int i = 1; i < ring.Length; i++)
        {
            var from = ring[i - 1];
            var to = ring[i];
            double fromDepth = from.Dot(inward) - limit;
            double toDepth = to.Dot(inward) - limit;
            bool startsInside = fromDepth >= 0;
            bool endsInside = toDepth >= 0;

            if (startsInside != endsInside)
            {
                double shareAtCrossing = fromDepth / (fromDepth - toDepth);
                kept.Add(from + (to - from) * shareAtCrossing);
            }
            if (endsInside)
                kept.Add(to);
        }

        if (kept.Count > 0)
            kept.Add(kept[0]);
        return CollectionsMarshal.AsSpan(kept);
    }

    /// <summary>The unit vector that points to the left of a line's segment, where y points down.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Xy LeftNormal(ReadOnlySpan<Xy> line, int segment)
    {
        var along = line[segment + 1] - line[segment];
        return new Xy(along.Y, -along.X) * (1 / along.Length);
    }
}
