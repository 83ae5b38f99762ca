using MapServer.Rendering.Columns;
using MapServer.Rendering.Expressions;
using NetTopologySuite.Geometries;

namespace MapServer.Sources.Sld;

/// <summary>Reads the GML geometry in a spatial filter.</summary>
internal static class GmlShape
{
    private static readonly char[] Separators = [' ', ',', '\n', '\r', '\t'];

    public static Expression Read(SldNode gml)
    {
        string? code = gml.Attribute("srsName");
        if (code != null && code.Contains("epsg.xml#", StringComparison.Ordinal))
            code = "EPSG:" + code.Split('#')[^1];

        return Expression.FromGeometry(ReadGeometry(gml, IsNorthingFirst(code)), code);
    }

    /// <summary>
    /// Whether coordinates have y first. A code with "def" in it, such as urn:ogc:def:crs:EPSG::4326, has the axis
    /// order of its system. The older spellings always have x first.
    /// </summary>
    private static bool IsNorthingFirst(string? code) =>
        code != null
        && code.Contains("def", StringComparison.Ordinal)
        && CrsCatalog.Default.Has(code)
        && CrsCatalog.Default.Find(code).NorthingFirst;

    private static Geometry ReadGeometry(SldNode node, bool northingFirst)
    {
        var factory = GeometryFactory.Default;
        var points = node.HasChildren ? ReadPoints(node, northingFirst) : [];

        if (node.Name is "Box" or "Envelope" && points.Length == 2)
            return factory.ToGeometry(new Envelope(points[0], points[1]));
        if (node.Name == "Point" && points.Length == 1)
            return factory.CreatePoint(points[0]);
        if (node.Name == "LineString" && points.Length >= 2)
            return factory.CreateLineString(points);
        if (node.Name == "Polygon" && points.Length > 0)
        {
            var rings = Array.ConvertAll(node.Children(), ring =>
                factory.CreateLinearRing(ReadPoints(ring, northingFirst))
            );
            return factory.CreatePolygon(shell: rings[0], holes: rings[1..]);
        }
        if (node.Name.StartsWith("Multi", StringComparison.Ordinal) && points.Length > 0)
        {
            var parts = node.Children().SelectMany(member => member.Children());
            return factory.BuildGeometry(parts.Select(part => ReadGeometry(part, northingFirst)));
        }
        throw new FormatException($"<{node.Name}> is not a box, point, line or polygon with coordinates.");
    }

    private static Coordinate[] ReadPoints(SldNode node, bool northingFirst)
    {
        // The last pair may be a single number, which then serves as both coordinates.
        var pairs = ReadNumbers(node).Chunk(size: 2);
        return
        [
            .. pairs.Select(pair =>
                northingFirst ? new Coordinate(pair[^1], pair[0]) : new Coordinate(pair[0], pair[^1])
            ),
        ];
    }

    /// <summary>Reads all numbers within an element, whichever of GML's coordinate elements hold them.</summary>
    private static IEnumerable<double> ReadNumbers(SldNode node)
    {
        if (node.HasChildren)
            return node.Children().SelectMany(ReadNumbers);
        string[] words = node.Text.Split(Separators, StringSplitOptions.RemoveEmptyEntries);
        return words.Select(word => Value.ParseNumber(word));
    }
}
