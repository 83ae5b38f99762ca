using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Cuts a line into dashes, by walking the dash pattern along the part of each segment that lies in a box. The pattern
/// is measured from the line's start, wherever that is, so that tiles agree.
/// </summary>
internal static class Dasher
{
    /// <summary>Passes each dash that reaches into the box to <paramref name="emit"/>.</summary>
    /// <param name="pattern">The lengths of dashes and gaps in turn. Empty for a solid line.</param>
    /// <param name="phase">How far into the pattern the line starts.</param>
    /// <param name="dash">A scratch list for the points of the current dash, which may go round corners.</param>
    public static void Cut(
        ReadOnlySpan<Xy> line,
        ReadOnlySpan<double> pattern,
        double phase,
        in Box box,
        List<Xy> dash,
        Action<ReadOnlySpan<Xy>> emit
    )
    {
        double period = 0;
        foreach (double length in pattern)
            period += length;

        // This is how far into the pattern the current segment starts.
        double segmentPhase = phase;
        dash.Clear();
        for (int i = 1; i < line.Length; i++)
        {
            var from = line[i - 1];
            var to = line[i];
            var along = to - from;
            double length = along.Length;
            if (length > 0 && Polylines.Clip(from, to, box) is { } inside)
            {
                // The clip gives shares of the segment. Turn them into distances from its start.
                double distance = inside.Enter * length;
                double endDistance = inside.Leave * length;
                var (entry, remaining) = FindEntry(pattern, period, segmentPhase + distance);
                if (IsGap(entry))
                    EndDash(dash, emit);

                // Each round covers one dash or gap, or as much of it as lies in the visible part of the segment.
                while (true)
                {
                    double nextDistance = Math.Min(endDistance, distance + remaining);
                    if (!IsGap(entry))
                    {
                        if (dash.Count == 0)
                            dash.Add(from + along * (distance / length));

                        // The segment's own end is taken as it is, free of rounding.
                        bool reachesSegmentEnd = nextDistance == length;
                        dash.Add(reachesSegmentEnd ? to : from + along * (nextDistance / length));
                    }
                    if (nextDistance == endDistance)
                        break;

                    EndDash(dash, emit);
                    distance = nextDistance;
                    entry = (entry + 1) % pattern.Length;
                    remaining = pattern[entry];
                }

                bool leavesBox = inside.Leave < 1;
                if (leavesBox)
                    EndDash(dash, emit);
            }

            segmentPhase += length;
        }

        EndDash(dash, emit);
    }

    /// <summary>
    /// Finds the entry of the pattern that applies at a distance, and how much of it is still to come.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Entry, double Remaining) FindEntry(ReadOnlySpan<double> pattern, double period, double distance)
    {
        bool isDashed = period > 0;
        if (!isDashed)
            return (0, double.PositiveInfinity);

        double intoPeriod = distance - period * Math.Floor(distance / period);
        int entry = 0;
        double remaining = pattern[0] - intoPeriod;
        while (remaining < 0)
        {
            entry = (entry + 1) % pattern.Length;
            remaining += pattern[entry];
        }

        return (entry, remaining);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsGap(int entry) => entry % 2 == 1;

    private static void EndDash(List<Xy> dash, Action<ReadOnlySpan<Xy>> emit)
    {
        if (dash.Count > 0)
            emit(CollectionsMarshal.AsSpan(dash));
        dash.Clear();
    }
}
