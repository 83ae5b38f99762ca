using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Features;

/// <summary>Finds the one spot that stands for a line or an area.</summary>
internal static class Anchors
{
    // These limits bound the work that one area can cost.
    private const int MaxSearchedRings = 16;
    private const int MaxUnthinnedPoints = 160;
    private const int MaxSplitCells = 120;

    /// <summary>A thinned ring keeps about this many points along the longer side of the area's box.</summary>
    private const double ThinningStepsAcross = 30;

    /// <summary>The search ends when no cell can gain more than the best clearance divided by this.</summary>
    private const double PrecisionDivisor = 20;

    /// <summary>How much clearance a point loses for each unit of its distance from the centroid.</summary>
    private const double CentroidPull = 0.2;

    /// <summary>Makes any point outside the area score less than any point inside.</summary>
    private const double OutsidePenalty = 1e30;

    /// <summary>
    /// Gives a point well inside the feature's largest ring, or else halfway along its longest line, or else its
    /// first point. NaN if it has no geometry.
    /// </summary>
    public static Xy Of(Shapes shapes, int feature)
    {
        List<Xy[]> rings = [];
        int longestPart = -1;
        double longestLength = -1;
        var (firstPart, endPart) = shapes.PartsOf(feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (shapes.KindOf(part).IsFilled())
            {
                rings.Add(shapes.PointsOf(part).ToArray());
                continue;
            }

            double length = Polylines.Length(shapes.PointsOf(part));
            if (length > longestLength)
            {
                longestPart = part;
                longestLength = length;
            }
        }

        if (rings.Count > 0)
            return Inside(rings).Point;
        if (longestPart < 0)
            return Xy.NaN;

        var points = shapes.PointsOf(longestPart);
        return shapes.KindOf(longestPart) == PartKind.Points ? points[0] : PointAlong(points, longestLength / 2);
    }

    /// <summary>Gives the point of the largest ring that is about farthest from any edge, with that distance.</summary>
    public static (Xy Point, double Clearance) Inside(List<Xy[]> rings)
    {
        var largest = rings.MaxBy(AreaOf)!;
        var box = Box.Around(largest);
        var nearRings = rings.FindAll(ring => ring == largest || box.Intersects(Box.Around(ring)));

        var centroid = Centroid(largest);
        if (!centroid.IsFinite)
            centroid = box.Center;

        // Search in a rough copy of the rings, and check the result against the true ones.
        var pole = SearchForPole(Coarsen(nearRings, box), box, centroid);
        double clearance = Clearance(pole, nearRings);
        if (clearance > 0)
            return (pole, clearance);

        // The search can miss a very thin shape.
        if (MiddleOfWidestStretch(nearRings, box.Center.Y) is { } middle)
            return (middle, Math.Max(0, Clearance(middle, nearRings)));
        return (largest[0], 0);
    }

    private static Xy PointAlong(ReadOnlySpan<Xy> line, double distance)
    {
        double remaining = distance;
        for (int i = 1; i < line.Length && remaining > 0; i++)
        {
            var edge = line[i] - line[i - 1];
            double length = edge.Length;
            if (length >= remaining)
                return line[i - 1] + edge * (remaining / length);
            remaining -= length;
        }
        return line[0];
    }

    /// <summary>
    /// Garcia-Castellanos and Lombardo's search for the pole of inaccessibility, with a slight pull toward the
    /// centroid. The cell that could hold the best point is halved, and the centres of its halves are tried, until no
    /// cell could do much better than the best point so far.
    /// </summary>
    private static Xy SearchForPole(List<Xy[]> rings, Box box, Xy centroid)
    {
        var bestPoint = centroid;
        double bestClearance = Clearance(centroid, rings);
        double bestScore = Score(bestPoint, bestClearance, centroid);

        // The queue gives its lowest priority first, so a cell's priority is its best possible score, negated.
        var cells = new PriorityQueue<Box, double>();
        cells.Enqueue(box, priority: 0);
        for (int splitCount = 0; splitCount < MaxSplitCells; splitCount++)
        {
            if (!cells.TryDequeue(out var cell, out double priority))
                break;
            double bestPossibleScore = -priority;
            bool isGoodEnough = bestPossibleScore <= bestScore + bestClearance / PrecisionDivisor;

            // The first cell is the whole box. Its priority is no real score, so it is always split.
            if (splitCount > 0 && isGoodEnough)
                break;

            foreach (var half in HalvesOf(cell))
            {
                double clearance = Clearance(half.Center, rings);
                double score = Score(half.Center, clearance, centroid);
                if (score > bestScore)
                {
                    bestPoint = half.Center;
                    bestClearance = clearance;
                    bestScore = score;
                }

                double radius = double.Hypot(half.Width, half.Height) / 2;
                double possibleClearance = clearance + radius;
                if (possibleClearance > 0)
                {
                    double distanceToCentroid = Math.Max(0, (half.Center - centroid).Length - radius);
                    double possibleScore = possibleClearance - CentroidPull * distanceToCentroid;
                    cells.Enqueue(half, -possibleScore);
                }
            }
        }
        return bestPoint;
    }

    private static double Score(Xy point, double clearance, Xy centroid) =>
        clearance <= 0 ? clearance - OutsidePenalty : clearance - CentroidPull * (point - centroid).Length;

    /// <summary>Splits a cell across its longer side.</summary>
    private static Box[] HalvesOf(Box cell)
    {
        if (cell.Width > cell.Height)
            return [cell with { MaxX = cell.Center.X }, cell with { MinX = cell.Center.X }];
        return [cell with { MaxY = cell.Center.Y }, cell with { MinY = cell.Center.Y }];
    }

    /// <summary>Keeps only the largest rings, and thins those that have many points.</summary>
    private static List<Xy[]> Coarsen(List<Xy[]> rings, Box box)
    {
        double step = Math.Max(box.Width, box.Height) / ThinningStepsAcross;
        List<Xy[]> coarse = [];
        foreach (var ring in rings.OrderByDescending(AreaOf).Take(MaxSearchedRings))
            coarse.Add(ring.Length <= MaxUnthinnedPoints ? ring : Thin(ring, step));
        return coarse;
    }

    /// <summary>Leaves out the points that lie within a step of the last one kept. Long edges stay whole.</summary>
    private static Xy[] Thin(Xy[] ring, double step)
    {
        List<Xy> kept = [ring[0]];
        for (int i = 1; i < ring.Length - 1; i++)
        {
            if ((ring[i] - kept[^1]).Length > step || (ring[i + 1] - ring[i]).Length > step)
                kept.Add(ring[i]);
        }
        return [.. kept, ring[0]];
    }

    /// <summary>The distance from a point to the nearest edge, which is negative outside the area.</summary>
    private static double Clearance(Xy point, List<Xy[]> rings)
    {
        bool isInside = false;
        double nearest = double.MaxValue;
        foreach (var ring in rings)
        {
            isInside ^= point.IsInside(ring);
            for (int i = 1; i < ring.Length; i++)
                nearest = double.MinNative(nearest, point.DistanceTo(ring[i - 1], ring[i]));
        }
        return isInside ? nearest : -nearest;
    }

    private static double AreaOf(Xy[] ring) => Math.Abs(Polylines.SignedArea(ring));

    /// <summary>Averages the centres of a fan of triangles around the first point, weighted by their areas.</summary>
    private static Xy Centroid(Xy[] ring)
    {
        Xy sum = default;
        for (int i = 2; i < ring.Length; i++)
        {
            var a = ring[i - 1] - ring[0];
            var b = ring[i] - ring[0];
            sum += (a + b) * a.Cross(b);
        }

        // A triangle's centre is (a + b) / 3 and its area is half the cross product, which makes the divisor 6.
        return ring[0] + sum * (1 / (6 * Polylines.SignedArea(ring)));
    }

    /// <summary>The middle of the widest stretch of a horizontal line inside the rings, if there is one.</summary>
    private static Xy? MiddleOfWidestStretch(List<Xy[]> rings, double y)
    {
        List<double> crossings = [];
        foreach (var ring in rings)
        {
            for (int i = 1; i < ring.Length; i++)
            {
                var from = ring[i - 1];
                var to = ring[i];
                bool crosses = (from.Y > y) != (to.Y > y);
                if (crosses)
                    crossings.Add(double.Lerp(from.X, to.X, (y - from.Y) / (to.Y - from.Y)));
            }
        }

        // From left to right, each pair of crossings enters the area and leaves it.
        var stretches = crossings.Order().Chunk(2);
        double[]? widest = stretches.MaxBy(ends => ends[^1] - ends[0]);
        return widest is null ? null : new Xy(widest.Average(), y);
    }
}
