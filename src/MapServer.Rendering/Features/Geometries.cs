using NetTopologySuite.Geometries;
using NetTopologySuite.IO;

namespace MapServer.Rendering.Features;

/// <summary>Converts between flat shapes and NetTopologySuite's objects, which predicates and some formats need.</summary>
internal static class Geometries
{
    private static readonly GeometryFactory Factory = GeometryFactory.Default;

    /// <exception cref="FormatException">The text is not well-known text, or would nest too deep for the reader.</exception>
    public static Geometry ParseWkt(string text)
    {
        const int MostCollections = 64;
        try
        {
            // The reader fails on letters that it has no class for.
            if (!System.Text.Ascii.IsValid(text))
                throw new ParseException("It has a character that does not belong.");
            return text.ToUpperInvariant().AsSpan().Count("COLLECTION") <= MostCollections
                ? new WKTReader().Read(text)
                : throw new ParseException($"It is limited to {MostCollections} collections.");
        }
        catch (Exception error) when (error is ParseException or ArgumentException)
        {
            throw new FormatException($"The geometry is not valid WKT. {error.Message}");
        }
    }

    public static IEnumerable<(PartKind Kind, Xy[] Points)> PartsOf(Geometry geometry) =>
        geometry switch
        {
            GeometryCollection several => several.Geometries.SelectMany(PartsOf),
            Polygon polygon => polygon
                .Holes.Select(hole => (PartKind.Hole, PointsOf(hole)))
                .Prepend((PartKind.Shell, PointsOf(polygon.Shell))),
            _ => [(geometry is Point ? PartKind.Points : PartKind.Line, PointsOf(geometry))],
        };

    /// <summary>Rings are sorted into shells and holes by how they nest, as they are drawn, and wound as RFC 7946 asks.</summary>
    public static Geometry Of(Shapes shapes, int feature)
    {
        List<Geometry> all = [];
        List<int> rings = [];
        for (var (part, end) = shapes.PartsOf(feature); part < end; part++)
        {
            var points = shapes.PointsOf(part);
            if (shapes.KindOf(part) == PartKind.Points)
                all.AddRange(Coordinates(points).Select(Factory.CreatePoint));
            else if (shapes.KindOf(part) == PartKind.Line && points.Length > 1)
                all.Add(Factory.CreateLineString(Coordinates(points)));
            else if (shapes.KindOf(part).IsFilled() && points.Length > 3)
                rings.Add(part);
        }

        List<(int Part, Box Box, List<LinearRing>? Rings)> placed = [];
        foreach (
            var (part, box) in rings
                .Select(part => (Part: part, Box: Box.Around(shapes.PointsOf(part))))
                .OrderByDescending(ring => ring.Box.Width * ring.Box.Height)
        )
        {
            var probe = (shapes.PointsOf(part)[0] + shapes.PointsOf(part)[1]) * 0.5;
            var shell = placed
                .FindLast(outer => outer.Box.Contains(box) && probe.IsInside(shapes.PointsOf(outer.Part)))
                .Rings;
            var ring = Factory.CreateLinearRing(Coordinates(shapes.PointsOf(part)));
            if (ring.IsCCW != shell is null)
                ring = (LinearRing)ring.Reverse();
            shell?.Add(ring);
            placed.Add((part, box, shell is null ? [ring] : null));
        }
        all.AddRange(
            placed
                .Where(ring => ring.Rings != null)
                .OrderBy(ring => ring.Part)
                .Select(ring => Factory.CreatePolygon(ring.Rings![0], [.. ring.Rings.Skip(1)]))
        );
        return Factory.BuildGeometry(all);
    }

    /// <summary>A copy with each vertex moved.</summary>
    public static Geometry Map(Geometry geometry, Func<Xy, Xy> move)
    {
        var copy = geometry.Copy();
        copy.Apply(new Mover(move));
        return copy;
    }

    public static Box BoxOf(Geometry geometry) =>
        geometry.EnvelopeInternal is { IsNull: false } box ? new(box.MinX, box.MinY, box.MaxX, box.MaxY) : Box.Empty;

    public static Geometry Of(Box box) => Factory.ToGeometry(new(box.MinX, box.MaxX, box.MinY, box.MaxY));

    private static Xy[] PointsOf(Geometry geometry) =>
        [.. geometry.Coordinates.Select(point => new Xy(point.X, point.Y))];

    private static Coordinate[] Coordinates(ReadOnlySpan<Xy> points) =>
        Array.ConvertAll(points.ToArray(), point => new Coordinate(point.X, point.Y));

    private sealed class Mover(Func<Xy, Xy> move) : ICoordinateSequenceFilter
    {
        public bool Done => false;

        public bool GeometryChanged => true;

        public void Filter(CoordinateSequence seq, int i)
        {
            var moved = move(new(seq.GetX(i), seq.GetY(i)));
            seq.SetX(i, moved.X);
            seq.SetY(i, moved.Y);
        }
    }
}
