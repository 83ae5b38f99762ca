using System.Runtime.InteropServices;

namespace MapServer.Rendering.Projecting;

/// <summary>Drops the points that a line can do without, by Douglas and Peucker's method. Not thread-safe.</summary>
/// <param name="tolerance">How far a dropped point may be from the simplified line.</param>
internal sealed class LineSimplifier(double tolerance)
{
    /// <summary>A line with fewer points is left as it is, since there is little to gain.</summary>
    public const int LeastPoints = 18;

    /// <summary>A ring moves by at most this share of its size, so that even a tiny one keeps its area.</summary>
    private const double RingToleranceShare = 1 / 100.0;

    /// <summary>Lines are simplified in runs of so many edges, to bound the method's quadratic worst case.</summary>
    private const int EdgesPerRun = 256;

    private readonly List<Xy> _kept = [];

    /// <summary>Gives the simplified line, which is valid until the next call.</summary>
    public ReadOnlySpan<Xy> Simplify(ReadOnlySpan<Xy> line)
    {
        if (line.Length < LeastPoints)
            return line;

        double allowed = tolerance;
        bool isRing = line[0] == line[^1];
        if (isRing)
        {
            var box = Box.Around(line);
            allowed = Math.Min(tolerance, RingToleranceShare * Math.Max(box.Width, box.Height));
        }

        _kept.Clear();
        _kept.Add(line[0]);
        for (int start = 0; start < line.Length - 1; start += EdgesPerRun)
        {
            int end = Math.Min(line.Length, start + EdgesPerRun + 1);
            SimplifyRun(line[start..end], allowed);
        }
        return CollectionsMarshal.AsSpan(_kept);
    }

    /// <summary>Keeps the points after the first that matter, by splitting at the one that strays most.</summary>
    private void SimplifyRun(ReadOnlySpan<Xy> run, double allowed)
    {
        int farthest = 0;
        double farthestDistance = allowed;
        for (int i = 1; i < run.Length - 1; i++)
        {
            double distance = run[i].DistanceTo(run[0], run[^1]);
            if (distance > farthestDistance)
            {
                farthest = i;
                farthestDistance = distance;
            }
        }

        bool isStraightEnough = farthest == 0;
        if (isStraightEnough)
        {
            _kept.Add(run[^1]);
            return;
        }
        SimplifyRun(run[..(farthest + 1)], allowed);
        SimplifyRun(run[farthest..], allowed);
    }
}
