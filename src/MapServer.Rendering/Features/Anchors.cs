using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Features;

/// <summary>Finds the one spot that stands for a line or an area.</summary>
internal static class Anchors
{
    /// <summary>Well inside the largest ring, or else halfway along the longest line, or else the first point. NaN if there is no geometry.</summary>
    public static Xy Of(Shapes shapes, int feature)
    {
        List<Xy[]> rings = [];
        var (longest, most) = (-1, -1.0);
        for (var (part, end) = shapes.PartsOf(feature); part < end; part++)
        {
            if (shapes.KindOf(part).IsFilled())
                rings.Add(shapes.PointsOf(part).ToArray());
            else if (Polylines.Length(shapes.PointsOf(part)) is var length && length > most)
                (longest, most) = (part, length);
        }
        if (rings.Count > 0)
            return Inside(rings).Point;
        if (longest < 0)
            return Xy.NaN;

        var line = shapes.PointsOf(longest);
        double left = shapes.KindOf(longest) == PartKind.Points ? 0 : most / 2;
        for (int i = 1; i < line.Length && left > 0; i++)
        {
            double step = (line[i] - line[i - 1]).Length;
            if (step >= left)
                return line[i - 1] + (line[i] - line[i - 1]) * (left / step);
            left -= step;
        }
        return line[0];
    }

    /// <summary>
    /// The point of the largest ring that is farthest from any edge, with that distance. Cells are split best first, as in
    /// Garcia-Castellanos and Lombardo's search for poles of inaccessibility, with a slight pull toward the centroid.
    /// </summary>
    public static (Xy Point, double Clearance) Inside(List<Xy[]> rings)
    {
        const int MostEdges = 160,
            MostCells = 120;
        const double Pull = 0.2;
        var largest = rings.MaxBy(ring => Math.Abs(Polylines.Area(ring)))!;
        var box = Box.Around(largest);
        var near = rings.FindAll(ring => ring == largest || box.Intersects(Box.Around(ring)));
        var coarse = near.OrderByDescending(ring => Math.Abs(Polylines.Area(ring)))
            .Take(16)
            .Select(ring => ring.Length <= MostEdges ? ring : Thinned(ring, Math.Max(box.Width, box.Height) / 30))
            .ToList();

        var centroid = Centroid(largest) is { IsFinite: true } found ? found : box.Center;
        double Score(Xy point, double clearance) =>
            clearance <= 0 ? clearance - 1e30 : clearance - Pull * (point - centroid).Length;
        var best = (Point: centroid, Clearance: Clearance(centroid, coarse));
        var cells = new PriorityQueue<Box, double>([(box, 0)]);
        for (int visited = 0; visited < MostCells && cells.TryDequeue(out var cell, out double negated); visited++)
        {
            if (visited > 0 && -negated <= Score(best.Point, best.Clearance) + best.Clearance / 20)
                break;
            foreach (
                var half in cell.Width > cell.Height
                    ? (Box[])[cell with { MaxX = cell.Center.X }, cell with { MinX = cell.Center.X }]
                    : [cell with { MaxY = cell.Center.Y }, cell with { MinY = cell.Center.Y }]
            )
            {
                double clearance = Clearance(half.Center, coarse),
                    radius = double.Hypot(half.Width, half.Height) / 2;
                if (Score(half.Center, clearance) > Score(best.Point, best.Clearance))
                    best = (half.Center, clearance);
                if (clearance + radius > 0)
                {
                    cells.Enqueue(
                        half,
                        -(clearance + radius - Pull * Math.Max(0, (half.Center - centroid).Length - radius))
                    );
                }
            }
        }
        if (Clearance(best.Point, near) is > 0 and var exact)
            return (best.Point, exact);
        return OnScanline(near, box.Center.Y) is { } inside
            ? (inside, Math.Max(0, Clearance(inside, near)))
            : (largest[0], 0);
    }

    /// <summary>Leaves out the points that lie within a step of the last one kept. Long edges stay as they are.</summary>
    private static Xy[] Thinned(Xy[] ring, double step)
    {
        List<Xy> kept = [ring[0]];
        for (int i = 1; i < ring.Length - 1; i++)
        {
            if ((ring[i] - kept[^1]).Length > step || (ring[i + 1] - ring[i]).Length > step)
                kept.Add(ring[i]);
        }
        return [.. kept, ring[0]];
    }

    /// <summary>The distance to the nearest edge; negative outside.</summary>
    private static double Clearance(Xy point, List<Xy[]> rings)
    {
        var (inside, least) = (false, double.MaxValue);
        foreach (var ring in rings)
        {
            inside ^= point.IsInside(ring);
            for (int i = 1; i < ring.Length; i++)
                least = double.MinNative(least, point.DistanceTo(ring[i - 1], ring[i]));
        }
        return inside ? least : -least;
    }

    private static Xy Centroid(Xy[] ring)
    {
        Xy sum = default;
        for (int i = 2; i < ring.Length; i++)
            sum += (ring[i - 1] - ring[0] + (ring[i] - ring[0])) * (ring[i - 1] - ring[0]).Cross(ring[i] - ring[0]);
        return ring[0] + sum * (1 / (6 * Polylines.Area(ring)));
    }

    /// <summary>The middle of the widest stretch inside, for shapes too thin for the search.</summary>
    private static Xy? OnScanline(List<Xy[]> rings, double y) =>
        rings
            .SelectMany(ring => ring.Zip(ring.Skip(1)).Where(edge => edge.First.Y > y != edge.Second.Y > y))
            .Select(edge =>
                double.Lerp(edge.First.X, edge.Second.X, (y - edge.First.Y) / (edge.Second.Y - edge.First.Y))
            )
            .Order()
            .Chunk(2)
            .MaxBy(span => span[^1] - span[0])
            is { } widest
            ? new(widest.Average(), y)
            : null;
}
