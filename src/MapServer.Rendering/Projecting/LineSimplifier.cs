using System.Runtime.InteropServices;

namespace MapServer.Rendering.Projecting;

/// <summary>Drops the points that a line can do without, by Douglas and Peucker's method. Not thread-safe.</summary>
/// <param name="tolerance">How far a dropped point may be from the simplified line.</param>
internal sealed class LineSimplifier(double tolerance)
{
    /// <summary>Lines are simplified in runs of so many edges, to bound the method's quadratic worst case.</summary>
    private const int EdgesPerRun = 256;

    private readonly List<Xy> _kept = [];

    /// <summary>Gives the simplified line, which is valid until the next call.</summary>
    public ReadOnlySpan<Xy> Simplify(ReadOnlySpan<Xy> line)
    {
        if (line.Length <= 2)
            return line;

        _kept.Clear();
        _kept.Add(line[0]);
        for (int start = 0; start < line.Length - 1; start += EdgesPerRun)
        {
            int end = Math.Min(line.Length, start + EdgesPerRun + 1);
            SimplifyRun(line[start..end]);
        }
        return CollectionsMarshal.AsSpan(_kept);
    }

    /// <summary>Keeps the points after the first that matter, by splitting at the one that strays most.</summary>
    private void SimplifyRun(ReadOnlySpan<Xy> run)
    {
        int farthest = 0;
        double farthestDistance = tolerance;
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
        SimplifyRun(run[..(farthest + 1)]);
        SimplifyRun(run[farthest..]);
    }
}
