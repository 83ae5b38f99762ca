namespace MapServer.Rendering.Labels.Placements;

/// <summary>A line in pixels that is measured along its length. Immutable.</summary>
internal sealed class Route
{
    private readonly Xy[] _points;
    private readonly double[] _distances;

    public Route(Xy[] points)
    {
        (_points, _distances) = (points, new double[points.Length]);
        for (int i = 1; i < points.Length; i++)
            _distances[i] = _distances[i - 1] + (points[i] - points[i - 1]).Length;
    }

    public double Length => _distances[^1];

    public int Count => _points.Length;

    /// <summary>A distance beyond an end gives that end.</summary>
    public Xy At(double distance)
    {
        int next = Array.BinarySearch(_distances, distance);
        if (next >= 0)
            return _points[next];
        next = ~next;
        return next == 0 ? _points[0]
            : next == _points.Length ? _points[^1]
            : _points[next - 1]
                + (_points[next] - _points[next - 1])
                    * ((distance - _distances[next - 1]) / (_distances[next] - _distances[next - 1]));
    }

    /// <summary>How far along the line its nearest point to a position is.</summary>
    public double Locate(Xy position)
    {
        int next = Enumerable.Range(1, _points.Length - 1).MinBy(i => position.DistanceTo(_points[i - 1], _points[i]));
        var along = _points[next] - _points[next - 1];
        return _distances[next - 1]
            + Math.Clamp((position - _points[next - 1]).Dot(along) / along.Length, 0, along.Length);
    }

    /// <summary>The stretches of distance over which the line is within a box.</summary>
    public List<(double From, double To)> Within(Box box)
    {
        List<(double From, double To)> stretches = [];
        for (int i = 1; i < _points.Length; i++)
        {
            if (Rasterizing.Polylines.Clip(_points[i - 1], _points[i], box) is not var (enter, leave))
                continue;
            double from = double.Lerp(_distances[i - 1], _distances[i], enter),
                to = leave == 1 ? _distances[i] : double.Lerp(_distances[i - 1], _distances[i], leave);
            if (enter == 0 && stretches.Count > 0 && stretches[^1].To == _distances[i - 1])
                stretches[^1] = (stretches[^1].From, to);
            else
                stretches.Add((from, to));
        }
        return stretches;
    }

    /// <summary>A stretch with its wiggles averaged out over about the given width, so that text can follow it.</summary>
    public Route Smoothed(double from, double to, double width)
    {
        const int Side = 3;
        int steps = Math.Max(1, (int)Math.Ceiling((to - from) / (width / Side)));
        double step = (to - from) / steps;
        var (samples, points) = (new Xy[steps + 1 + 2 * Side], new Xy[steps + 1]);
        for (int i = 0; i < samples.Length; i++)
        {
            // Mirrored through the line's ends, so that it does not shrink there.
            double at = from + (i - Side) * step;
            samples[i] =
                at < 0 ? _points[0] * 2 - At(-at)
                : at > Length ? _points[^1] * 2 - At(2 * Length - at)
                : At(at);
        }
        for (int i = 0; i < points.Length; i++)
        {
            Xy sum = default;
            for (int k = -Side; k <= Side; k++)
                sum += (samples[i + Side + k] - samples[i + Side]) * (Side + 1 - Math.Abs(k));
            points[i] = samples[i + Side] + sum * (1.0 / ((Side + 1) * (Side + 1)));
        }
        return new(points);
    }
}
