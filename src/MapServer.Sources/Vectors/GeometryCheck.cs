using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>Measures one geometry after another for the index, and refuses those with coordinates that are no numbers. Not thread-safe.</summary>
internal sealed class GeometryCheck
{
    private const double Farthest = 1e12;
    private ShapesBuilder? _shapes;
    private Box _box;
    private int _dimension,
        _points;

    public GeometryCheck() =>
        Sink = (kind, points) =>
        {
            foreach (var point in points)
            {
                if (!(Math.Abs(point.X) < Farthest && Math.Abs(point.Y) < Farthest))
                    throw new FormatException("A coordinate is not a number.");
            }
            (_box, _dimension, _points) = (
                _box.Union(Box.Around(points)),
                Math.Max(_dimension, Math.Min(2, (int)kind)),
                _points + points.Length
            );
            _shapes?.AddPart(kind, points);
        };

    private PartSink Sink { get; }

    /// <param name="read">Throws a <see cref="FormatException"/> for a broken geometry.</param>
    /// <param name="shapes">Gets the geometry as a feature, unless it is broken.</param>
    public bool TryAdd(
        FeatureIndex index,
        long number,
        Func<string> which,
        Action<PartSink> read,
        ShapesBuilder? shapes = null
    )
    {
        (_box, _dimension, _points, _shapes) = (Box.Empty, 0, 0, shapes);
        try
        {
            read(Sink);
        }
        catch (FormatException error)
        {
            index.Skip(which(), error.Message);
            shapes?.DropParts();
            return false;
        }
        index.Add(number, _box, _dimension, 16 * _points);
        shapes?.EndFeature();
        return true;
    }
}
