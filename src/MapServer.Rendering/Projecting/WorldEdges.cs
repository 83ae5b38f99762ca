using System.Runtime.InteropServices;

namespace MapServer.Rendering.Projecting;

/// <summary>
/// Makes sense of source coordinates where the data's world ends: at the antimeridian and at the poles. Sizes are
/// shares of the world's width, so that they hold in any unit. Half of it is 180°, and a quarter is 90°.
/// </summary>
internal static class WorldEdges
{
    /// <summary>Coordinates that differ by less than this share of the world's width count as equal.</summary>
    private const double EqualWithinShare = 1e-6;

    /// <summary>Latitudes beyond this share of the world's width, just under 90°, count as the pole.</summary>
    private const double PoleShare = 0.2499;

    /// <summary>Four corners, with the first repeated.</summary>
    private const int RectanglePoints = 5;

    /// <summary>
    /// Lets longitudes run on past 180° where an edge jumps from one side of the world to the other. A ring that
    /// then ends a whole world from its start goes around a pole, and is closed over it.
    /// </summary>
    /// <param name="crs">A CRS that has a world width.</param>
    /// <param name="isPolarCap">Whether the ring was closed over a pole.</param>
    public static ReadOnlySpan<Xy> Unwrap(Crs crs, ReadOnlySpan<Xy> points, bool isRing, out bool isPolarCap)
    {
        isPolarCap = false;
        double worldWidth = crs.WorldWidth!.Value;
        var box = Box.Around(points);

        // A rectangle that is over 20° tall is taken to span its whole width, and not to cross the antimeridian.
        double twentyDegrees = worldWidth / 18;
        bool isTallRectangle = points.Length == RectanglePoints && box.Height > twentyDegrees;
        if (!crs.IsGeographic || isTallRectangle)
            return points;

        // First take every very long edge for a jump. If that leaves a ring open or without width, try again, and let
        // the edges from exactly -180° to 180° span the world.
        var unwrapped = RemoveJumps(points, worldWidth, longestJump: double.PositiveInfinity);
        bool isLeftOpen = isRing && unwrapped[0] != unwrapped[^1];
        if (isLeftOpen || IsFlat(unwrapped, worldWidth))
            unwrapped = RemoveJumps(points, worldWidth, longestJump: worldWidth * (1 - EqualWithinShare));

        var first = unwrapped[0];
        var last = unwrapped[^1];
        isPolarCap = isRing && first != last;
        if (isPolarCap)
        {
            double poleY = Math.CopySign(worldWidth / 4, box.Center.Y);
            unwrapped.AddRange(last with { Y = poleY }, first with { Y = poleY }, first);
        }
        return CollectionsMarshal.AsSpan(unwrapped);
    }

    /// <summary>Whether an edge of a ring is only there because the data's world ends, and so is no boundary.</summary>
    /// <param name="isPolarCap">Whether <see cref="Unwrap"/> closed the ring over a pole.</param>
    public static bool IsSeam(Crs crs, Xy from, Xy to, bool isPolarCap)
    {
        if (crs.WorldWidth is not { } worldWidth)
            return false;

        double tolerance = worldWidth * EqualWithinShare;
        bool followsAntimeridian = AreBothAt(from.X, to.X, worldWidth / 2, tolerance);
        if (followsAntimeridian)
            return true;
        if (!crs.IsGeographic)
            return false;

        double poleY = worldWidth / 4;
        bool followsPole = AreBothAt(from.Y, to.Y, poleY, tolerance);
        bool closesPolarCap = isPolarCap && from.X == to.X && Math.Max(Math.Abs(from.Y), Math.Abs(to.Y)) == poleY;
        return followsPole || closesPolarCap;
    }

    /// <summary>Whether nothing in a box can need <see cref="Unwrap"/>, or be a seam.</summary>
    public static bool IsClearOfEdges(Crs crs, Box box)
    {
        if (crs.WorldWidth is not { } worldWidth)
            return true;

        double tolerance = worldWidth * EqualWithinShare;
        var reach = box.Inflate(tolerance, tolerance);
        bool mayJump = box.Width > ShapeProjector.AntimeridianJumpShare * worldWidth;
        bool meetsAntimeridian = HoldsLimit(reach.MinX, reach.MaxX, worldWidth / 2);
        bool meetsPole = crs.IsGeographic && HoldsLimit(reach.MinY, reach.MaxY, worldWidth / 4);
        return !mayJump && !meetsAntimeridian && !meetsPole;
    }

    /// <summary>Whether a range holds a limit or its negative.</summary>
    private static bool HoldsLimit(double least, double most, double limit) =>
        (least <= limit && most >= limit) || (least <= -limit && most >= -limit);

    /// <summary>Whether two coordinates are both at a limit, or both at its negative.</summary>
    private static bool AreBothAt(double first, double second, double limit, double tolerance) =>
        Math.Abs(Math.Abs(first) - limit) < tolerance && Math.Abs(first - second) < tolerance;

    private static bool IsFlat(List<Xy> points, double worldWidth) =>
        Box.Around(CollectionsMarshal.AsSpan(points)).Width < worldWidth * EqualWithinShare;

    /// <summary>Shifts all that follows a jump across the world by the world's width, which closes the jump.</summary>
    private static List<Xy> RemoveJumps(ReadOnlySpan<Xy> points, double worldWidth, double longestJump)
    {
        List<Xy> shifted = [points[0]];
        double shift = 0;
        for (int i = 1; i < points.Length; i++)
        {
            double step = points[i].X - points[i - 1].X;
            bool isJump =
                Math.Abs(step) > ShapeProjector.AntimeridianJumpShare * worldWidth && Math.Abs(step) < longestJump;
            bool isOffPole = Math.Abs(points[i].Y) < worldWidth * PoleShare;
            if (isJump && isOffPole)
                shift -= Math.Sign(step) * worldWidth;

            shifted.Add(points[i] with { X = points[i].X + shift });
        }
        return shifted;
    }
}
