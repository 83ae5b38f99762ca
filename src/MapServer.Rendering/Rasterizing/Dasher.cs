using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Cuts a line into dashes, by walking the dash pattern along the part of each segment that lies in a box. The pattern
/// is measured from the line's start, wherever that is, so that tiles agree.
/// </summary>
/// <param name="emit">Takes each dash, and the line that it was cut from.</param>
internal sealed class Dasher(Action<ReadOnlySpan<Xy>, ReadOnlySpan<Xy>> emit)
{
    /// <summary>A dash of no length is made this many pixels long, so that its caps have a direction.</summary>
    private const double DotPixels = 1e-4;

    /// <summary>The points of the current dash, which may go round corners.</summary>
    private readonly List<Xy> _dash = [];

    /// <summary>The dash at the start of a ring. It waits for the last dash, which may run into it.</summary>
    private readonly List<Xy> _firstOfRing = [];

    /// <summary>Emits each dash that reaches into the box.</summary>
    /// <param name="pattern">The lengths of dashes and gaps in turn. Their sum must be positive.</param>
    /// <param name="phase">How far into the pattern the line starts.</param>
    public void Cut(ReadOnlySpan<Xy> line, ReadOnlySpan<double> pattern, double phase, in Box box)
    {
        double period = 0;
        foreach (double length in pattern)
            period += length;

        // This is how far into the pattern the current segment starts.
        double segmentPhase = phase;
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
                    EndDash(line);

                // Each round covers one dash or gap, or as much of it as lies in the visible part of the segment.
                while (true)
                {
                    double nextDistance = Math.Min(endDistance, distance + remaining);
                    if (!IsGap(entry))
                    {
                        // The segment's own end is taken as it is, free of rounding.
                        var start = from + along * (distance / length);
                        var end = nextDistance == length ? to : from + along * (nextDistance / length);
                        if (pattern[entry] == 0)
                            end = start + along * (DotPixels / length);
                        Extend(start, end);
                    }
                    if (nextDistance == endDistance)
                        break;

                    distance = nextDistance;
                    entry = (entry + 1) % pattern.Length;
                    remaining = pattern[entry];
                    if (IsGap(entry) && remaining > 0)
                        EndDash(line);
                }

                bool leavesBox = inside.Leave < 1;
                if (leavesBox)
                    EndDash(line);
            }

            segmentPhase += length;
        }

        EndLine(line);
    }

    /// <summary>
    /// Finds the entry of the pattern that applies at a distance, and how much of it is still to come.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Entry, double Remaining) FindEntry(ReadOnlySpan<double> pattern, double period, double distance)
    {
        double intoPeriod = distance - period * Math.Floor(distance / period);
        int entry = 0;
        double remaining = pattern[0] - intoPeriod;

        // An entry that ends exactly here is over, unless it is a dot.
        while (remaining < 0 || (remaining == 0 && pattern[entry] > 0))
        {
            entry = (entry + 1) % pattern.Length;
            remaining += pattern[entry];
        }

        return (entry, remaining);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsGap(int entry) => entry % 2 == 1;

    private void Extend(Xy start, Xy end)
    {
        if (_dash.Count == 0)
            _dash.Add(start);
        _dash.Add(end);
    }

    private void EndDash(ReadOnlySpan<Xy> line)
    {
        if (_dash.Count == 0)
            return;

        bool startsRing = _firstOfRing.Count == 0 && _dash[0] == line[0] && line[0] == line[^1];
        if (startsRing)
            _firstOfRing.AddRange(_dash);
        else
            emit(CollectionsMarshal.AsSpan(_dash), line);
        _dash.Clear();
    }

    /// <summary>Emits what is left. A dash that reaches the end of a ring goes on as the ring's first dash.</summary>
    private void EndLine(ReadOnlySpan<Xy> line)
    {
        _dash.AddRange(_firstOfRing);
        if (_dash.Count > 0)
            emit(CollectionsMarshal.AsSpan(_dash), line);
        _dash.Clear();
        _firstOfRing.Clear();
    }
}
