using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Measures one geometry after another and enters it in an index. A geometry that cannot be read, or whose coordinates
/// are not numbers, is counted as broken instead. Not thread-safe.
/// </summary>
internal sealed class GeometryCheck
{
    private const double MaxCoordinate = 1e12;
    private const int BytesPerPoint = 2 * sizeof(double);

    private readonly FeatureIndex _index;
    private readonly ShapesBuilder? _shapes;

    /// <summary>The delegate for <see cref="AddPart"/>, kept so that no feature allocates one.</summary>
    private readonly PartSink _addPart;

    // These describe the geometry that is being read.
    private Box _box;
    private int _dimension;
    private int _pointCount;

    /// <param name="shapes">Receives each geometry that is not broken, as a feature.</param>
    public GeometryCheck(FeatureIndex index, ShapesBuilder? shapes = null)
    {
        _index = index;
        _shapes = shapes;
        _addPart = AddPart;
    }

    /// <summary>If it is set, a geometry that it does not admit is broken.</summary>
    public Globe? Globe { get; init; }

    /// <summary>Reads a geometry and indexes it. If it is broken, counts it as skipped and returns false.</summary>
    /// <param name="nameFeature">Names the feature in a warning.</param>
    /// <param name="readGeometry">Reads the parts, or throws a <see cref="FormatException"/>.</param>
    public bool TryAdd(long number, Func<string> nameFeature, Action<PartSink> readGeometry)
    {
        _box = Box.Empty;
        _dimension = 0;
        _pointCount = 0;

        try
        {
            readGeometry(_addPart);
            if (Globe != null && !_box.IsEmpty && !Globe.Admits(_box))
                throw new FormatException(Globe.OffEarthProblem);
        }
        catch (FormatException error)
        {
            _index.Skip(nameFeature(), error.Message);
            _shapes?.DropParts();
            return false;
        }

        _index.Add(number, _box, _dimension, BytesPerPoint * _pointCount);
        _shapes?.EndFeature();
        return true;
    }

    private static int DimensionOf(PartKind kind) =>
        kind switch
        {
            PartKind.Points => 0,
            PartKind.Line => 1,
            _ => 2,
        };

    private void AddPart(PartKind kind, ReadOnlySpan<Xy> points)
    {
        var least = Vector128.Create(_box.MinX, _box.MinY);
        var greatest = Vector128.Create(_box.MaxX, _box.MaxY);
        foreach (var point in MemoryMarshal.Cast<Xy, Vector128<double>>(points))
        {
            // NaN and the infinities fail this test too.
            bool isPlausible = Vector128.LessThanAll(Vector128.Abs(point), Vector128.Create(MaxCoordinate));
            if (!isPlausible)
                throw new FormatException("A coordinate is not a number.");

            least = Vector128.MinNative(least, point);
            greatest = Vector128.MaxNative(greatest, point);
        }

        _box = new Box(least[0], least[1], greatest[0], greatest[1]);
        _dimension = Math.Max(_dimension, DimensionOf(kind));
        _pointCount += points.Length;
        _shapes?.AddPart(kind, points);
    }
}
