using System.Runtime.CompilerServices;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Labels;

/// <summary>A line in pixels that is measured along its length. Immutable.</summary>
internal sealed class Route
{
    /// <summary>Smoothing averages each sample with this many on each side.</summary>
    private const int SmoothingRadius = 3;

    /// <summary>The sum of the triangular weights of smoothing: 1, 2, 3, 4, 3, 2 and 1.</summary>
    private const int SmoothingWeightSum = (SmoothingRadius + 1) * (SmoothingRadius + 1);

    private const int MaxSamplesOnStack = 256;

    private readonly Xy[] _points;

    /// <summary>How far along the line each point is.</summary>
    private readonly double[] _distances;

    /// <summary>The number of segments divided by the length.</summary>
    private readonly double _segmentsPerPixel;

    public Route(Xy[] points)
    {
        _points = points;
        _distances = new double[points.Length];
        for (int i = 1; i < points.Length; i++)
            _distances[i] = _distances[i - 1] + (points[i] - points[i - 1]).Length;
        _segmentsPerPixel = points.Length > 1 ? (points.Length - 1) / Length : 0;
    }

    public double Length => _distances[^1];

    public int PointCount => _points.Length;

    /// <summary>Gives the point at a distance along the line. A distance beyond an end gives that end.</summary>
    public Xy At(double distance)
    {
        if (distance <= 0 || double.IsNaN(distance))
            return _points[0];
        if (distance >= Length)
            return _points[^1];

        int next = FirstPointBeyond(distance);
        int previous = next - 1;
        double share = (distance - _distances[previous]) / (_distances[next] - _distances[previous]);
        return _points[previous] + (_points[next] - _points[previous]) * share;
    }

    /// <summary>Gives the distance along the line at which it comes nearest to a position.</summary>
    public double Locate(Xy position)
    {
        var segments = Enumerable.Range(0, _points.Length - 1);
        int nearest = segments.MinBy(i => position.DistanceTo(_points[i], _points[i + 1]));

        var along = _points[nearest + 1] - _points[nearest];
        double projected = (position - _points[nearest]).Dot(along) / along.Length;
        return _distances[nearest] + Math.Clamp(projected, 0, along.Length);
    }

    /// <summary>Lists the ranges of distance over which the line is within a box.</summary>
    public List<(double From, double To)> Within(Box box)
    {
        List<(double From, double To)> ranges = [];
        for (int i = 1; i < _points.Length; i++)
        {
            // The segment enters and leaves the box at these shares of its length.
            var shares = Polylines.Clip(_points[i - 1], _points[i], box);
            if (shares is null)
                continue;

            var (enter, leave) = shares.Value;
            double start = _distances[i - 1];
            double end = _distances[i];
            double from = double.Lerp(start, end, enter);
            double to = leave == 1 ? end : double.Lerp(start, end, leave);

            bool continuesLastRange = enter == 0 && ranges.Count > 0 && ranges[^1].To == start;
            if (continuesLastRange)
                ranges[^1] = (ranges[^1].From, to);
            else
                ranges.Add((from, to));
        }

        return ranges;
    }

    /// <summary>
    /// Gives a part of the line with its wiggles averaged out over about the given width, so that text can follow it.
    /// The part is sampled at even steps, and each sample becomes a weighted mean of those around it.
    /// </summary>
    public Route Smoothed(double from, double to, double width)
    {
        double maxStep = width / SmoothingRadius;
        int steps = Math.Max(1, (int)Math.Ceiling((to - from) / maxStep));
        double step = (to - from) / steps;
        int sampleCount = steps + 1 + 2 * SmoothingRadius;
        var samples = sampleCount <= MaxSamplesOnStack ? stackalloc Xy[sampleCount] : new Xy[sampleCount];
        for (int i = 0; i < samples.Length; i++)
            samples[i] = MirroredAt(from + (i - SmoothingRadius) * step);

        var points = new Xy[steps + 1];
        for (int i = 0; i < points.Length; i++)
        {
            int middle = i + SmoothingRadius;
            Xy weightedOffsets = default;
            for (int k = -SmoothingRadius; k <= SmoothingRadius; k++)
            {
                int weight = SmoothingRadius + 1 - Math.Abs(k);
                weightedOffsets += (samples[middle + k] - samples[middle]) * weight;
            }

            points[i] = samples[middle] + weightedOffsets * (1.0 / SmoothingWeightSum);
        }

        return new Route(points);
    }

    /// <summary>Finds the first point past a distance, which must lie between the line's ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstPointBeyond(double distance)
    {
        // The points of a smoothed line are evenly spaced, so a guess is mostly right.
        int last = _points.Length - 1;
        int guess = Math.Min(last - 1, (int)(distance * _segmentsPerPixel)) + 1;
        if (_distances[guess - 1] <= distance && distance < _distances[guess])
            return guess;

        int before = 0;
        int beyond = last;
        while (beyond - before > 1)
        {
            int middle = (before + beyond) / 2;
            if (_distances[middle] <= distance)
                before = middle;
            else
                beyond = middle;
        }

        return beyond;
    }

    /// <summary>Continues the line by mirroring it through its ends, so that smoothing does not shrink it.</summary>
    private Xy MirroredAt(double distance)
    {
        if (distance < 0)
            return _points[0] * 2 - At(-distance);
        if (distance > Length)
            return _points[^1] * 2 - At(2 * Length - distance);
        return At(distance);
    }
}
