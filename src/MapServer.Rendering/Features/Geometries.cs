using System.Text;
using NetTopologySuite.Geometries;
using NetTopologySuite.IO;

namespace MapServer.Rendering.Features;

/// <summary>Converts between flat shapes and NetTopologySuite's objects, for predicates and some formats.</summary>
internal static class Geometries
{
    /// <summary>
    /// The most collections in one WKT text. The reader is recursive, so deep nesting would overflow the stack.
    /// </summary>
    private const int MaxWktCollections = 64;

    private const int MinLinePoints = 2;

    /// <summary>A triangle, with its first point repeated.</summary>
    private const int MinRingPoints = 4;

    private static readonly GeometryFactory Factory = GeometryFactory.Default;

    /// <exception cref="FormatException">The text is not well-known text, or may nest too deep.</exception>
    public static Geometry ParseWkt(string text)
    {
        try
        {
            // WKT is pure ASCII. NetTopologySuite's reader can crash on other characters instead of reporting them.
            if (!Ascii.IsValid(text))
                throw new ParseException("It has a character that does not belong.");

            // Only collections can nest without limit, so their number bounds the depth.
            int collections = text.ToUpperInvariant().AsSpan().Count("COLLECTION");
            if (collections > MaxWktCollections)
                throw new ParseException($"It is limited to {MaxWktCollections} collections.");

            return new WKTReader().Read(text);
        }
        catch (Exception error) when (error is ParseException or ArgumentException)
        {
            throw new FormatException($"The geometry is not valid WKT. {error.Message}");
        }
    }

    /// <summary>Flattens a geometry into its points, lines and rings.</summary>
    public static IEnumerable<(PartKind Kind, Xy[] Points)> PartsOf(Geometry geometry) =>
        geometry switch
        {
            GeometryCollection collection => collection.Geometries.SelectMany(PartsOf),
            Polygon polygon => RingsOf(polygon),
            Point => [(PartKind.Points, PointsOf(geometry))],
            _ => [(PartKind.Line, PointsOf(geometry))],
        };

    /// <summary>The geometry of one feature. Lines and rings with too few points are left out.</summary>
    public static Geometry Of(Shapes shapes, int feature)
    {
        List<Geometry> members = [];
        List<Ring> rings = [];
        var (firstPart, endPart) = shapes.PartsOf(feature);
        for (int part = firstPart; part < endPart; part++)
        {
            var kind = shapes.KindOf(part);
            var points = shapes.PointsOf(part);
            if (kind == PartKind.Points)
                members.AddRange(CoordinatesOf(points).Select(Factory.CreatePoint));
            else if (kind == PartKind.Line && points.Length >= MinLinePoints)
                members.Add(Factory.CreateLineString(CoordinatesOf(points)));
            else if (kind.IsFilled() && points.Length >= MinRingPoints)
                rings.Add(new Ring(part, Box.Around(points)));
        }

        MarkAndAssignHoles(shapes, rings);
        foreach (var ring in rings)
        {
            if (!ring.IsHole)
                members.Add(ToPolygon(shapes, ring));
        }
        return Factory.BuildGeometry(members);
    }

    public static Geometry Of(Box box) => Factory.ToGeometry(new Envelope(box.MinX, box.MaxX, box.MinY, box.MaxY));

    /// <summary>A copy with each vertex moved.</summary>
    public static Geometry Map(Geometry geometry, Func<Xy, Xy> move)
    {
        var copy = geometry.Copy();
        copy.Apply(new VertexMover(move));
        return copy;
    }

    public static Box BoxOf(Geometry geometry)
    {
        var envelope = geometry.EnvelopeInternal;
        return envelope.IsNull ? Box.Empty : new Box(envelope.MinX, envelope.MinY, envelope.MaxX, envelope.MaxY);
    }

    private static IEnumerable<(PartKind Kind, Xy[] Points)> RingsOf(Polygon polygon)
    {
        yield return (PartKind.Shell, PointsOf(polygon.Shell));
        foreach (var hole in polygon.Holes)
            yield return (PartKind.Hole, PointsOf(hole));
    }

    /// <summary>
    /// Sorts rings into shells and holes by how they nest, which is also how they are drawn. A ring is a hole if the
    /// smallest ring around it is a shell.
    /// </summary>
    private static void MarkAndAssignHoles(Shapes shapes, List<Ring> rings)
    {
        List<Ring> largerRings = [];
        foreach (var ring in rings.OrderByDescending(ring => ring.Box.Width * ring.Box.Height))
        {
            // Rings may touch at a corner, so test the middle of an edge.
            var points = shapes.PointsOf(ring.Part);
            var edgeMiddle = (points[0] + points[1]) * 0.5;

            // The list runs from large to small, so the last match is the smallest ring around this one.
            var parent = largerRings.FindLast(outer =>
                outer.Box.Contains(ring.Box) && edgeMiddle.IsInside(shapes.PointsOf(outer.Part))
            );

            if (parent is { IsHole: false })
            {
                ring.IsHole = true;
                parent.HoleParts.Add(ring.Part);
            }
            largerRings.Add(ring);
        }
    }

    /// <summary>Winds the shell counterclockwise and the holes clockwise, as RFC 7946 asks.</summary>
    private static Polygon ToPolygon(Shapes shapes, Ring shell)
    {
        var outer = ToLinearRing(shapes.PointsOf(shell.Part), counterclockwise: true);
        var holes = new LinearRing[shell.HoleParts.Count];
        for (int i = 0; i < holes.Length; i++)
            holes[i] = ToLinearRing(shapes.PointsOf(shell.HoleParts[i]), counterclockwise: false);
        return Factory.CreatePolygon(outer, holes);
    }

    private static LinearRing ToLinearRing(ReadOnlySpan<Xy> points, bool counterclockwise)
    {
        var ring = Factory.CreateLinearRing(CoordinatesOf(points));
        return ring.IsCCW == counterclockwise ? ring : (LinearRing)ring.Reverse();
    }

    private static Xy[] PointsOf(Geometry geometry) =>
        Array.ConvertAll(geometry.Coordinates, point => new Xy(point.X, point.Y));

    private static Coordinate[] CoordinatesOf(ReadOnlySpan<Xy> points) =>
        Array.ConvertAll(points.ToArray(), point => new Coordinate(point.X, point.Y));

    /// <summary>A ring of a feature, and its place among the others.</summary>
    private sealed class Ring(int part, Box box)
    {
        public int Part => part;

        public Box Box => box;

        public bool IsHole { get; set; }

        public List<int> HoleParts { get; } = [];
    }

    private sealed class VertexMover(Func<Xy, Xy> move) : ICoordinateSequenceFilter
    {
        public bool Done => false;

        public bool GeometryChanged => true;

        public void Filter(CoordinateSequence seq, int i)
        {
            var moved = move(new Xy(seq.GetX(i), seq.GetY(i)));
            seq.SetX(i, moved.X);
            seq.SetY(i, moved.Y);
        }
    }
}
