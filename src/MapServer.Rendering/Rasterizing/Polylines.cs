using System.Runtime.InteropServices;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Geometry on lines in pixels, in doubles so that a line far longer than the image is still exact within it.</summary>
internal static class Polylines
{
    /// <summary>The shares of a segment at which it enters and leaves a box; null if it misses.</summary>
    public static (double Enter, double Leave)? Clip(Xy from, Xy to, in Box box)
    {
        if (
            from.X < box.MinX && to.X < box.MinX
            || from.X > box.MaxX && to.X > box.MaxX
            || from.Y < box.MinY && to.Y < box.MinY
            || from.Y > box.MaxY && to.Y > box.MaxY
        )
        {
            return null;
        }

        double enter = 0,
            leave = 1;
        Narrow(from.X, to.X - from.X, box.MinX, box.MaxX);
        Narrow(from.Y, to.Y - from.Y, box.MinY, box.MaxY);
        return enter <= leave ? (enter, leave) : null;

        void Narrow(double start, double run, double least, double most)
        {
            if (run == 0)
                return;
            double a = (least - start) / run,
                b = (most - start) / run;
            (enter, leave) = (Math.Max(enter, Math.Min(a, b)), Math.Min(leave, Math.Max(a, b)));
        }
    }

    /// <summary>The part of a closed ring within a box, closed along the box's sides, by Sutherland and Hodgman's method.</summary>
    public static Xy[] ClipRing(ReadOnlySpan<Xy> ring, Box box)
    {
        var bounds = Box.Around(ring);
        if (!bounds.Intersects(box))
            return [];
        if (box.Contains(bounds))
            return ring.ToArray();
        foreach (
            var (inward, limit) in (ReadOnlySpan<(Xy, double)>)
                [(new(1, 0), box.MinX), (new(-1, 0), -box.MaxX), (new(0, 1), box.MinY), (new(0, -1), -box.MaxY)]
        )
        {
            List<Xy> kept = [];
            for (int i = 1; i < ring.Length; i++)
            {
                double before = ring[i - 1].Dot(inward) - limit,
                    after = ring[i].Dot(inward) - limit;
                if (before >= 0 != after >= 0)
                    kept.Add(ring[i - 1] + (ring[i] - ring[i - 1]) * (before / (before - after)));
                if (after >= 0)
                    kept.Add(ring[i]);
            }
            if (kept.Count > 0)
                kept.Add(kept[0]);
            ring = CollectionsMarshal.AsSpan(kept);
        }
        return ring.ToArray();
    }

    /// <summary>Positive if the ring runs clockwise where y points down.</summary>
    public static double Area(ReadOnlySpan<Xy> ring)
    {
        double twice = 0;
        for (int i = 2; i < ring.Length; i++)
            twice += (ring[i - 1] - ring[0]).Cross(ring[i] - ring[0]);
        return twice / 2;
    }

    public static double Length(ReadOnlySpan<Xy> line)
    {
        double length = 0;
        for (int i = 1; i < line.Length; i++)
            length += (line[i] - line[i - 1]).Length;
        return length;
    }

    /// <summary>Replaces <paramref name="result"/> with the points in pixels, less those that repeat the one before.</summary>
    public static Span<Xy> InPixels(ReadOnlySpan<Xy> points, in Affine toPixels, List<Xy> result)
    {
        result.Clear();
        foreach (var point in points)
        {
            if (toPixels.Apply(point) is var pixel && (result.Count == 0 || pixel != result[^1]))
                result.Add(pixel);
        }
        return CollectionsMarshal.AsSpan(result);
    }

    /// <summary>Moves a line to its left, where y points down. Sharp corners are cut off.</summary>
    public static Span<Xy> Offset(ReadOnlySpan<Xy> line, double distance, List<Xy> result)
    {
        static Xy Left(Xy along) => new Xy(along.Y, -along.X) * (1 / along.Length);
        result.Clear();
        bool closed = line.Length > 2 && line[0] == line[^1];
        for (int i = 0; i < line.Length && line.Length > 1; i++)
        {
            var before = Left(
                i > 0 ? line[i] - line[i - 1]
                : closed ? line[^1] - line[^2]
                : line[1] - line[0]
            );
            var after =
                i < line.Length - 1 ? Left(line[i + 1] - line[i])
                : closed ? Left(line[1] - line[0])
                : before;
            if (1 + before.Dot(after) is > 0.5 and var fit)
                result.Add(line[i] + (before + after) * (distance / fit));
            else
                result.AddRange(line[i] + before * distance, line[i] + after * distance);
        }
        return CollectionsMarshal.AsSpan(result);
    }

    /// <summary>Gives the dashes that reach into a box. They are measured from the line's start, wherever that is, so tiles agree.</summary>
    /// <param name="pattern">Dashes and gaps in turn; empty for a solid line.</param>
    /// <param name="run">A scratch list.</param>
    public static void Dash(
        ReadOnlySpan<Xy> line,
        ReadOnlySpan<double> pattern,
        double phase,
        in Box box,
        List<Xy> run,
        Action<ReadOnlySpan<Xy>> emit
    )
    {
        double period = 0;
        foreach (double length in pattern)
            period += length;
        run.Clear();
        for (int i = 1; i < line.Length; i++)
        {
            Xy from = line[i - 1],
                along = line[i] - from;
            double length = along.Length;
            if (length > 0 && Clip(from, line[i], box) is var (enter, leave))
            {
                double at = enter * length,
                    end = leave * length,
                    left = double.PositiveInfinity;
                int index = 0;
                if (period > 0)
                {
                    for (left = pattern[0] - (phase + at - period * Math.Floor((phase + at) / period)); left < 0; )
                        left += pattern[index = (index + 1) % pattern.Length];
                }
                if (index % 2 == 1)
                    End();
                while (true)
                {
                    double next = Math.Min(end, at + left);
                    if (index % 2 == 0)
                    {
                        if (run.Count == 0)
                            run.Add(from + along * (at / length));
                        run.Add(next == length ? line[i] : from + along * (next / length));
                    }
                    if (next == end)
                        break;
                    End();
                    (at, left) = (next, pattern[index = (index + 1) % pattern.Length]);
                }
                if (leave < 1)
                    End();
            }
            phase += length;
        }
        End();

        void End()
        {
            if (run.Count > 0)
                emit(CollectionsMarshal.AsSpan(run));
            run.Clear();
        }
    }
}
